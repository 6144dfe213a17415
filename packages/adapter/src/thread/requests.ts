import { EventType, type Interrupt, type RunFinishedOutcome, type ToolMessage } from "@ag-ui/core";
import { digest, isOperator, messageOf, parseOrThrow, toolResult, withResults, withSettled } from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";
import { type Answer, type Request, refusal, type TurnEventOf, warning } from "../contract/events.ts";
import type { AgentSettings } from "../contract/options.ts";
import type { TurnWriter } from "../to-ag-ui/turn-writer.ts";
import { type Application, briefingOf } from "./application.ts";
import { readToolResult } from "./content.ts";
import { HostCalls } from "./host-calls.ts";
import { approvalAnswerSchema, describe, type OpenInterrupt, type Resume, subjectKey } from "./interrupts.ts";
import type { LinkCell } from "./link-cell.ts";
import { patchState, STATE_TOOL } from "./shared-state.ts";
import { acceptsImages } from "./turn-start.ts";

/** `shown`: what the client is told, where that is less than the request. */
type Asked = TurnEventOf<"request"> & { shown?: Request };

/** A frontend tool call that the client has seen. */
interface OpenToolCall {
  requestId: string;
  toolCallId: string;
  name: string;
  owner?: string;
}

interface Surroundings {
  threadId: string;
  backend: Backend;
  settings: AgentSettings;
  link: LinkCell;
  writer: TurnWriter;
  application(): Application;
  /** Hands an answer to the backend. */
  deliver(requestId: string, answer: Answer): void;
  /** Runs `action` as soon as a run is there to see it. */
  whenRunning(action: () => void): void;
  /** There is something new that only the client can answer. */
  needClient(): void;
}

/** What a turn is waiting for. It answers what it can itself, and puts the rest to the client. */
export class Requests {
  /** Put to the client when the last run ended: interrupts or tool calls, never both. */
  interrupts: OpenInterrupt[] = [];
  calls: OpenToolCall[] = [];
  readonly #around: Surroundings;
  readonly #forClient = new Map<string, Asked>();
  readonly #forProgram = new Set<string>();
  readonly #hostCalls: HostCalls;

  constructor(around: Surroundings) {
    this.#around = around;
    this.#hostCalls = new HostCalls({
      ...around,
      user: () => around.application().user,
      timeoutMs: around.settings.toolTimeoutMs,
      acceptsImages: acceptsImages(around.backend),
      askApproval: (id, agent, request, shown) => this.receive({ type: "request", id, agent, request, shown }),
      onRest: () => this.needClient && around.needClient(),
    });
  }

  get needClient(): boolean {
    return this.#forClient.size > 0 && !this.#hostCalls.busy;
  }

  get waitsForProgram(): boolean {
    return this.#forProgram.size > 0;
  }

  receive(asked: Asked): void {
    const { request } = asked;
    if (request.kind === "tool") this.#receiveCall(asked.id, request, asked);
    else if (request.kind === "approval") this.#receiveApproval(asked.id, request, asked);
    else this.#queue(asked);
  }

  withdraw(requestId: string): void {
    this.#forClient.delete(requestId);
    this.#forProgram.delete(requestId);
    this.#hostCalls.abort(requestId);
  }

  /** The turn is over, or about to be. */
  close(): void {
    this.#hostCalls.abort();
  }

  /**
   * Writes what the client must answer, and returns the outcome for the run. Interrupts go first and alone:
   * CopilotKit answers any call that it sees at once, which an open interrupt forbids.
   */
  present(): RunFinishedOutcome {
    const { writer, settings, link } = this.#around;
    const expiresAt = new Date(Date.now() + settings.answerTimeoutMs).toISOString();
    const waiting = [...this.#forClient.values()];
    const taken = new Set<string | undefined>();
    this.interrupts = waiting.flatMap(({ id: requestId, request, shown = request, agent }) => {
      if (request.kind === "tool" || shown.kind === "tool") return [];
      const call =
        request.kind === "approval" ? writer.tools.open.get(request.toolCallId ?? "")?.toolCallId : undefined;
      const about = describe(shown, settings.approvalReason, taken.has(call) ? undefined : call);
      taken.add(call);
      const subagentRunId = writer.ownerOf({ agent });
      const interrupt: Interrupt = { id: writer.newId(), ...about, expiresAt, ...(subagentRunId && { subagentRunId }) };
      return [{ interrupt, requestId, request }];
    });
    this.calls = waiting.flatMap(({ id: requestId, request, agent }) => {
      if (request.kind !== "tool" || this.interrupts.length > 0) return [];
      const owner = writer.ownerOf({ agent });
      const { toolCallId } = writer.tools.announce(request.name, request.args, owner);
      return [{ requestId, toolCallId, name: request.name, owner }];
    });
    for (const { requestId } of [...this.interrupts, ...this.calls]) this.#forClient.delete(requestId);

    const interrupts = this.interrupts.map(({ interrupt }) => interrupt);
    const pendingToolCallIds = this.calls.map(({ toolCallId }) => toolCallId);
    const calls = [...writer.tools.open.values()].map(({ toolCallId, name, owner }) => {
      return {
        toolCallId,
        name,
        owner,
        status: taken.has(toolCallId) ? ("declined" as const) : ("cancelled" as const),
      };
    });
    link.update({
      awaited: pendingToolCallIds,
      parked: { interrupts: interrupts.map(({ id }) => ({ id, expiresAt })), calls },
    });
    writer.suspend(interrupts);
    return interrupts.length > 0 ? { type: "interrupt", interrupts } : { type: "success", pendingToolCallIds };
  }

  /** Records the client's answers and writes their visible effects. Returns what to hand to the backend. */
  accept({ answers }: Resume, results: ReadonlyMap<string, ToolMessage>): [string, Answer][] {
    const { writer, link } = this.#around;
    link.update({
      ...withResults(link.value, results),
      parked: undefined,
      settled: withSettled(
        link.value,
        answers.map(({ settled }) => settled),
      ),
    });
    for (const { open, answer } of answers) this.#remember(open.request, answer);
    const toolAnswers = this.calls.splice(0).map((call): [string, Answer] => {
      const result = results.get(call.toolCallId);
      if (!result) {
        writer.emit(toolResult(call, { status: "cancelled" }));
        return [
          call.requestId,
          refusal({ kind: "tool", name: call.name, args: {} }, "The user did not answer this call."),
        ];
      }
      const { parts, omissions } = readToolResult(result, acceptsImages(this.#around.backend));
      for (const message of omissions) writer.write({ type: "notice", kind: "unsupported", message });
      return [call.requestId, { kind: "tool", parts, failed: Boolean(result.error) }];
    });
    this.interrupts = [];
    const forBackend = answers.filter(({ open, answer }) => !this.#hostCalls.takes(open.requestId, answer));
    return [...forBackend.map(({ open, answer }): [string, Answer] => [open.requestId, answer]), ...toolAnswers];
  }

  #queue(asked: Asked): void {
    this.#forClient.set(asked.id, asked);
    this.#around.needClient();
  }

  #receiveCall(id: string, request: Request & { kind: "tool" }, asked: Asked): void {
    const { tools, hostTools } = this.#around.application();
    const tool = tools.find(({ name }) => name === request.name);
    const hostTool = hostTools.find(({ declared }) => declared === tool);
    if (hostTool) this.#hostCalls.start({ id, agent: asked.agent, tool: hostTool, args: request.args });
    else if (tool === STATE_TOOL) this.#around.deliver(id, this.#changeState(request));
    else if (tool) this.#queue(asked);
    else this.#around.deliver(id, refusal(request, `The application offers no tool "${request.name}" at the moment.`));
  }

  #changeState(request: Request & { kind: "tool" }): Answer {
    const { writer, link } = this.#around;
    const application = this.#around.application();
    try {
      const { state, delta } = patchState(application.state, request.args);
      // The model knows what it has changed, so this state needs no new briefing.
      link.update({ briefing: digest(briefingOf({ ...application, state })) });
      // After a reload, CopilotKit replays a thread's events onto an empty state.
      if (!application.stateShown) writer.emit({ type: EventType.STATE_SNAPSHOT, snapshot: application.state });
      Object.assign(application, { state, stateShown: true });
      writer.emit({ type: EventType.STATE_DELTA, delta });
      return { kind: "tool", failed: false, parts: [{ type: "text", text: "The shared state was updated." }] };
    } catch (error) {
      return refusal(request, `The shared state was not changed. ${messageOf(error)}`);
    }
  }

  #receiveApproval(id: string, request: Request & { kind: "approval" }, asked: Asked): void {
    const { link, settings, threadId, writer, whenRunning, application } = this.#around;
    const deliver = (answer: Answer) => void (this.#hostCalls.takes(id, answer) || this.#around.deliver(id, answer));
    const approved = link.value.remembered[subjectKey(request.subject)];
    if (approved !== undefined) return deliver({ kind: "approval", approved });
    const { onApproval } = settings;
    if (!onApproval) return this.#queue(asked);

    const decide = async (): Promise<Answer | undefined> => {
      const { message, subject } = request;
      const decision = await onApproval({ threadId, user: application().user, message, subject });
      if (decision === undefined) return undefined;
      const answer = typeof decision === "boolean" ? { approved: decision } : decision;
      return { kind: "approval", ...parseOrThrow(approvalAnswerSchema, answer, "invalid_answer", "its answer") };
    };
    const settle = (answer: Answer | undefined, problem?: string) =>
      whenRunning(() => {
        if (!this.#forProgram.delete(id)) return;
        if (problem) writer.write(warning(problem));
        if (!answer) return this.#queue(asked);
        this.#remember(request, answer);
        deliver(answer);
      });
    this.#forProgram.add(id);
    decide().then(settle, (error) => {
      const why = isOperator(application().user) ? `: ${messageOf(error)}` : ".";
      settle(refusal(request), `onApproval failed, so it was denied${why}`);
    });
  }

  #remember(request: Request, answer: Answer): void {
    if (request.kind !== "approval" || answer.kind !== "approval" || !answer.remember) return;
    const { link } = this.#around;
    link.update({ remembered: { ...link.value.remembered, [subjectKey(request.subject)]: answer.approved } });
  }
}
