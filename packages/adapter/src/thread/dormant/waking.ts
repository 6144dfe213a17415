import type { ResumeEntry } from "@ag-ui/core";
import { type ApprovalSubject, boundedJson, digest, digestUnordered, isOwnCall } from "@codex-ag-ui/core";
import type { HistoryItem, TurnRequest } from "../../contract/backend.ts";
import type { Answer, Request, TurnEvent } from "../../contract/events.ts";
import { entryOf } from "../../delegation/delegations.ts";
import { DELEGATE_TOOL } from "../../delegation/tool.ts";
import type { TurnWriter } from "../../to-ag-ui/turn-writer.ts";
import type { ThreadFiles } from "../../workspace/workspace.ts";
import { hostCallId } from "../host-calls.ts";
import type { Resume } from "../interrupts.ts";
import type { LinkCell } from "../link-cell.ts";
import { noteOn, type Verdict } from "./note.ts";
import type { DormantCall, DormantTurn } from "./record.ts";
import type { Prelude } from "./turn.ts";

const NOT_REPEATED =
  "The agent was restarted while it waited, and has not gone on with what you approved, so that did not run.";
const OUTDATED =
  "The files have changed while the agent waited, so what you approved did not run. It has to ask again.";

/** A dormant turn, and the answers that wake it. */
export interface Awakening {
  dormant: DormantTurn;
  answers: Resume["answers"];
}

interface Surroundings {
  writer: TurnWriter;
  link: LinkCell;
  files: Pick<ThreadFiles, "read">;
}

interface Answered extends Verdict {
  /** The call that waited for it. */
  call: DormantCall | undefined;
}

/**
 * Carries the answers to a dormant turn over into the live turn that takes its place. The host's own calls go on
 * from where they were. The backend's are for the model to make again, under the ids that the client has for them.
 * An approval is only ever kept in memory, and is used up by the first request for exactly the same thing.
 */
export class Waking implements Prelude {
  readonly #around: Surroundings;
  readonly #dormant: DormantTurn;
  readonly #answered: Answered[];
  /** Those of a delegate, which has a dormant turn of its own. */
  readonly #relayed: Resume["answers"];
  /** What is answered without asking, once each. */
  readonly #unused = new Set<Answered>();
  /** By the id of each call of the host that is under way: what takes its result. */
  readonly #running = new Map<string, (answer: Answer) => void>();
  #results: Promise<HistoryItem[]> | undefined;
  #modelKnows = false;

  constructor({ dormant, answers }: Awakening, around: Surroundings) {
    this.#around = around;
    this.#dormant = dormant;
    this.#relayed = answers.filter(({ open }) => open.relayed);
    this.#answered = answers
      .filter(({ open }) => !open.relayed)
      .map(({ open: { request }, answer }) => {
        const call = dormant.calls.find(({ id }) => request.kind === "approval" && id === request.toolCallId);
        return { request, answer, call, status: statusOf(request, answer) };
      });
    for (const call of dormant.calls) this.#reopen(call);
  }

  /** A frontend tool's result is in the transcript, and so reaches the model as any other news does. */
  get isNeeded(): boolean {
    return this.#dormant.interrupts.length > 0;
  }

  /** The answer that the user has given to this very request. */
  take(request: Request): Answer | undefined {
    if (this.#unused.size === 0) return undefined;
    const key = keyOf(request);
    const given = [...this.#unused].find((one) => keyOf(one.request) === key);
    if (given) this.#unused.delete(given);
    return given?.answer;
  }

  /** The answers that a delegate waits for, if this call handed it its task before the turn was dormant. */
  resumeOf(toolCallId: string): ResumeEntry[] | undefined {
    const own = this.#relayed.filter(({ open }) => open.requestId.startsWith(`${toolCallId}/`));
    const entries = own.map(({ open, answer }) => entryOf(open.requestId.slice(toolCallId.length + 1), answer));
    return entries.length > 0 ? entries : undefined;
  }

  /** The turn waits again. What the user decides then must not be overruled by an approval that the model has passed up. */
  onParked(): void {
    if (this.#modelKnows) this.#lapse();
  }

  onEnded(completed: boolean): void {
    if (completed) this.#lapse();
    else this.#around.writer.tools.forgo();
  }

  async begin({ workspace, tools }: TurnRequest): Promise<TurnEvent[]> {
    // The backend's thread was lost, and this is the second attempt.
    if (this.#results) return [];
    const moved = this.#around.link.value.filesLost === true || workspace?.folder !== this.#dormant.folder;
    for (const one of this.#answered) {
      const { request, status } = one;
      if (status === "approved" && request.kind === "approval" && (await this.#isOutdated(request.subject, moved)))
        one.status = "outdated";
      if (one.status === "approved" || one.status === "kept") this.#unused.add(one);
    }
    const outdated = this.#answered.filter(({ status }) => status === "outdated");
    for (const { call } of outdated) if (call) this.#close(call, "cancelled");

    const { open } = this.#around.writer.tools;
    const hosted = this.#dormant.calls.filter((call) => call.hosted && open.has(idOf(call)));
    const isOffered = ({ name }: DormantCall) => tools.some((tool) => tool.name === name);
    const halted = hosted.filter((call) => !isOffered(call) || (moved && call.name === DELEGATE_TOOL));
    for (const call of halted) this.#close(call, "cancelled");
    if (outdated.length > 0 || (moved && halted.length > 0)) this.#tell(OUTDATED);

    const carriedOn = hosted.filter((call) => !halted.includes(call));
    this.#results = Promise.all(carriedOn.map((call) => this.#resultOf(call)));
    return carriedOn.map(({ toolCallId: id, name, hosted }) => {
      return { type: "request", id, request: { kind: "tool", name, args: hosted?.args } };
    });
  }

  answer(requestId: string, answer: Answer): void {
    this.#running.get(requestId)?.(answer);
  }

  async complete(request: TurnRequest): Promise<TurnRequest> {
    const results = (await this.#results) ?? [];
    this.#modelKnows = true;
    // A call of the host that has been carried out is among the results.
    const told = this.#answered.filter(({ call }) => !call || !this.#running.has(call.toolCallId));
    return { ...request, history: [...request.history, ...results], prompt: [...request.prompt, noteOn(told)] };
  }

  /** Takes up a call that is to go on, and ends any other. */
  #reopen(call: DormantCall): void {
    const statuses = this.#answered.filter((one) => one.call === call).map(({ status }) => status);
    const isDelegated = this.#dormant.calls.some((task) => isPartOf(call, task) && this.resumeOf(task.toolCallId));
    const repeats = !call.hosted && !isDelegated;
    this.#around.writer.tools.reopen({ ...call, id: idOf(call) }, repeats);
    if (statuses.includes("denied")) this.#close(call, "declined");
    else if (statuses.length === 0 && !isDelegated) this.#close(call, "cancelled");
  }

  #close(closed: DormantCall, status: "declined" | "cancelled"): void {
    for (const call of this.#dormant.calls.toReversed())
      if (isPartOf(call, closed)) this.#around.writer.tools.finish(idOf(call), { status });
  }

  async #resultOf(call: DormantCall): Promise<HistoryItem> {
    const answer = await new Promise<Answer>((resolve) => this.#running.set(call.toolCallId, resolve));
    // A tool that needs no approval any more has run all the same, and must not run again on this one.
    for (const one of this.#unused) if (one.call === call) this.#unused.delete(one);
    this.#close(call, "cancelled");
    const result = answer.kind === "tool" ? answer.parts : [];
    return { role: "tool", name: call.name, args: boundedJson(call.hosted?.args), result };
  }

  /** Whether the same request would no longer mean the same. A diff tells that itself, except of a file that it makes. */
  async #isOutdated(subject: ApprovalSubject, moved: boolean): Promise<boolean> {
    if (subject.kind !== "file_change") return moved && subject.kind !== "tool";
    const { changes } = subject;
    if (moved || changes.length === 0 || changes.some(({ diff }) => diff === undefined)) return true;
    const made = changes.flatMap(({ kind, path, movedTo }) => movedTo ?? (kind === "add" ? path : []));
    const found = await Promise.all(made.map((file) => this.#around.files.read(file, { length: 0 })));
    return found.some(Boolean);
  }

  #lapse(): void {
    const passedUp = [...this.#unused].filter(({ status }) => status === "approved");
    for (const one of passedUp) this.#unused.delete(one);
    const forgone = this.#around.writer.tools.forgo();
    if (passedUp.some(({ call }) => !call || call.hosted || forgone.includes(call.toolCallId)))
      this.#tell(NOT_REPEATED);
  }

  #tell(message: string): void {
    this.#around.writer.write({ type: "notice", kind: "unsupported", message });
  }
}

function statusOf(request: Verdict["request"], answer: Answer): Verdict["status"] {
  if (request.kind === "approval") return answer.kind === "approval" && answer.approved ? "approved" : "denied";
  if (answer.kind !== "input" || answer.value === undefined) return "skipped";
  return request.about.kind === "question" ? "answered" : "kept";
}

/** The reason that a model gives for an approval is not part of what it allows. */
const keyOf = (request: Request): string =>
  request.kind === "approval" ? digestUnordered(request.subject) : digest(request);

/** It is that call, or was made by the delegate to which that one has handed a task. */
const isPartOf = (call: DormantCall, task: DormantCall): boolean =>
  call === task || call.id.startsWith(`${task.toolCallId}/`);

/** As the new turn's writer knows a call. A delegate's keeps its id. A backend could give its old one to another call. */
function idOf({ id, toolCallId, hosted }: DormantCall): string {
  if (hosted) return hostCallId(toolCallId);
  const [task = ""] = id.split("/");
  return isOwnCall(task) ? id : `dormant:${toolCallId}`;
}
