import type { Message, RunAgentInput } from "@ag-ui/core";
import { conversationOf, isUserMessage } from "@codex-ag-ui/core";
import type { ServedAgent } from "../agents/served-agent.ts";
import type { Outline } from "../store/messages.ts";
import type { Db, ThreadRow } from "../store/schema.ts";
import { awaitedBy } from "../store/threads.ts";
import { beginTurn, endTurn, resumeTurn, type StoredTurn, turnsWithin, withAnswers } from "../store/turns/record.ts";
import { appendTurns, dropTurns, lastTurnOf, readEarlierTurns } from "../store/turns/table.ts";
import type { Branch } from "./branch.ts";

/** What a run is to its thread's turns. `none`: it can only close what an earlier turn has left open. */
export type TurnRole = "begins" | "resumes" | "none";

export interface TurnStep {
  role: TurnRole;
  /** The thread's latest turn from now on. */
  turn: StoredTurn | undefined;
  /** Stores what becomes of the earlier ones. */
  store?(trx: Db): Promise<void>;
}

/** A run's input, as it meets the stored thread. */
export interface Arrival {
  thread: ThreadRow;
  outline: Outline[];
  branch: Branch;
  input: RunAgentInput;
  agent: ServedAgent;
}

export async function turnStepOf(db: Db, arrival: Arrival, at: number): Promise<TurnStep> {
  const { thread, outline, branch, input, agent } = arrival;
  const { runId } = input;
  const role = await roleOf(arrival);
  const stored = lastTurnOf(thread);
  const last = stored?.status === "waiting" ? withAnswers(stored, input.resume) : stored;
  const prompts = branch.intent.news.filter(isUserMessage).map(({ id }) => id);
  if (role === "none") return { role, turn: last };
  if (role === "resumes" && last) return { role, turn: resumeTurn(last, runId, prompts) };

  const standing = outline.slice(0, branch.kept);
  const messageId = prompts.at(-1) ?? standing.findLast(({ said }) => said !== undefined)?.id ?? "";
  const turn = beginTurn(last, { messageId, agentId: agent.id, runId, at });
  if (!last) return { role, turn };
  const left = endTurn(last, "cancelled", at);
  if (!branch.rewinds) return { role, turn, store: (trx) => appendTurns(trx, thread.key, [left]) };

  const ids = new Set(standing.map(({ id }) => id).filter((id) => !prompts.includes(id)));
  // Only the last of those that stay can have been cut.
  const changed = turnsWithin([...(await readEarlierTurns(db, thread)), left], ids).slice(-1);
  async function store(trx: Db) {
    await dropTurns(trx, thread.key, changed[0]?.position ?? 0);
    await appendTurns(trx, thread.key, changed);
  }
  return { role, turn, store };
}

async function roleOf(arrival: Arrival): Promise<TurnRole> {
  const { thread, branch, input, agent } = arrival;
  const waits = thread.status === "waiting" && thread.agent_id === agent.id && !branch.rewinds;
  if (!asksForTurn(arrival)) {
    if (waits) return "resumes";
    if (branch.intent.type !== "repeat" && branch.intent.type !== "refuse") return "begins";
    // Another kind of agent may work on any input.
    return agent.parks || input.resume?.length ? "none" : "begins";
  }
  const steers = waits && thread.held && isAnswer(arrival) && (await agent.capabilities()).custom?.bridge?.steer;
  return steers ? "resumes" : "begins";
}

/** It brings a prompt, or asks for a compaction or a review. */
export function asksForTurn({ branch, input }: Arrival): boolean {
  const { review, compact } = input.forwardedProps?.bridge ?? {};
  return branch.intent.news.some(isUserMessage) || Boolean((review || compact) && !input.resume?.length);
}

/** It resolves an interrupt that the thread waits for, or brings the result of such a call. */
export function isAnswer({ thread, input }: Arrival): boolean {
  const { interrupts, pendingToolCallIds } = awaitedBy(thread);
  const open = new Set(interrupts.map(({ id }) => id));
  const isResult = (message: Message) => message.role === "tool" && pendingToolCallIds.includes(message.toolCallId);
  const resolves = input.resume?.some(({ interruptId, status }) => status === "resolved" && open.has(interruptId));
  return resolves || conversationOf(input.messages).some(isResult);
}
