// What a run means for a thread as it stands: with no turn, with a parked one, or with a dormant one.
import type { RunAgentInput } from "@ag-ui/core";
import {
  type Intent,
  intentOf,
  isOperator,
  isOwnCall,
  noticeEvent,
  type ParkedTurn,
  type Place,
  resultsSeen,
  toolMessages,
  toolResult,
  UNLINKED,
  withSettled,
} from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";
import type { Run } from "../to-ag-ui/run.ts";
import { type DormantTurn, dormantIn } from "./dormant/record.ts";
import { type OpenInterrupt, type Resume, readResume } from "./interrupts.ts";
import type { LinkCell } from "./link-cell.ts";
import type { LiveTurn } from "./live-turn.ts";
import { type RunRequest, requireTask } from "./turn-start.ts";

interface Standing {
  backend: Backend;
  link: LinkCell;
  /** It is parked. */
  turn: LiveTurn | undefined;
}

export interface Decision {
  intent: Intent;
  resume: Resume;
  /** The turn that waits, if it is in no process. */
  dormant: DormantTurn | undefined;
  /** Where a turn that starts now goes on in the backend's thread. Without it, a new one is seeded. */
  place: Place | undefined;
}

interface Waiting extends Pick<ParkedTurn, "calls" | "steerable"> {
  open: OpenInterrupt[];
}

export const goesOn = ({ type }: Intent): boolean => type === "answer" || type === "steer";

/** Ends a run that is refused or only repeats. Of any other, tells what it means. */
export function decide(standing: Standing, run: Run, input: RunAgentInput, request: RunRequest): Decision | undefined {
  const { link, turn } = standing;
  const dormant = turn ? undefined : dormantFor(link, request);
  if (!turn && !dormant) settleParked(link, run);
  const waiting = waitingOf(standing, dormant);
  const open = waiting?.open ?? [];
  const resume = readResume(input.resume ?? [], open, link.value.settled);
  const history = historyOf(standing, request);
  const { messages, options } = request;
  const intent = intentOf(history, { ...options, messages, resume: resume.kind }, waiting && parkedOf(waiting, resume));
  if (intent.type === "refuse") return void run.fail(intent.failure);
  if (intent.type === "repeat") {
    if (intent.notice) run.emit(noticeEvent(intent.notice));
    const interrupts = open.map(({ interrupt }) => interrupt);
    const { outcome: type } = intent;
    return void run.finish(type === "interrupt" ? { type, interrupts } : { type });
  }
  const isSound = intent.begins !== "instead" && history.canGoOnFrom(intent.kept) && !link.value.parked?.inDoubt;
  const place = isSound ? intent : undefined;
  if (!goesOn(intent)) requireTask(place, request);
  return { intent, resume, dormant, place };
}

/** One that waits only for frontend tools holds nothing up: a run that brings none of their results has moved on. */
function dormantFor({ value: link }: LinkCell, { messages }: RunRequest): DormantTurn | undefined {
  const dormant = dormantIn(link);
  if (!dormant || dormant.interrupts.length > 0) return dormant;
  const results = toolMessages(messages);
  return link.awaited.some((id) => results.has(id)) ? dormant : undefined;
}

function waitingOf({ backend, link, turn }: Standing, dormant: DormantTurn | undefined): Waiting | undefined {
  if (turn) {
    const { interrupts, calls } = turn.requests;
    return { open: interrupts, calls: calls.map(({ toolCallId }) => toolCallId), steerable: turn.canSteer };
  }
  if (!dormant) return undefined;
  // A message that comes with a frontend tool's result loses nothing by being a turn of its own.
  const steerable = dormant.interrupts.length > 0 && backend.capabilities.custom.bridge.steer;
  return { open: dormant.interrupts, calls: link.value.awaited, steerable };
}

function parkedOf({ open, calls, steerable }: Waiting, { answers }: Resume): ParkedTurn {
  const answered = new Set(answers.map(({ settled }) => settled.id));
  const interrupts = open.map(({ interrupt }) => interrupt.id);
  return { interrupts, unanswered: interrupts.filter((id) => !answered.has(id)), calls, steerable };
}

function historyOf({ backend, link }: Standing, { conversation, application }: RunRequest) {
  if (!link.value.heard) {
    // A link from 0.1 has no `heard`. The model has seen every result in the transcript, but for one that ends it.
    const heard = [...toolMessages(conversation.slice(0, -1)).keys()].filter((id) => !isOwnCall(id));
    link.value = { ...link.value, heard };
  }
  const { known, origin } = link.value;
  // Codex cannot erase a thread that has a fork, and a visitor's must be erased when it is deleted.
  const forks = backend.forks && isOperator(application.user);
  const thread = link.value.thread ?? (forks ? origin?.thread : undefined);
  const canGoOnFrom = (index: number) => thread !== undefined && (index === known.length || !!known[index]?.turnId);
  return { known, canGoOnFrom, has: resultsSeen(link.value) };
}

/** A turn that was parked is over: it was stopped, or has expired. Nothing that it asked for was granted. */
function settleParked(link: LinkCell, run: Run): void {
  const { parked, settled } = link.value;
  if (!parked) return;
  const lost = parked.interrupts
    .filter(({ id }) => !settled.some((one) => one.id === id))
    .map(({ id, expiresAt }) => ({
      id,
      as: Date.parse(expiresAt) <= Date.now() + 1 ? ("expired" as const) : ("lost" as const),
    }));
  link.update({ parked: undefined, settled: withSettled(link.value, lost), ...(parked.inDoubt && UNLINKED) });
  for (const call of parked.calls) run.emit(toolResult(call, { status: call.status }));
}
