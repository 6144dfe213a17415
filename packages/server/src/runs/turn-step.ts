import { isUserMessage, toolMessages } from "@codex-ag-ui/core";
import type { Db } from "../store/schema.ts";
import { awaitedBy, hasOpenTurn } from "../store/threads.ts";
import { beginTurn, endTurn, resumeTurn, type StoredTurn, turnsWithin, withAnswers } from "../store/turns/record.ts";
import { appendTurns, dropTurns, lastTurnOf, readEarlierTurns } from "../store/turns/table.ts";
import { type Arrival, asksForTurn, resolvesOpen } from "./arrival.ts";

/** What a run is to its thread's turns. `none`: it can only close what an earlier turn has left open. */
export type TurnRole = "begins" | "resumes" | "none";

interface TurnStep {
  role: TurnRole;
  /** The thread's latest turn from now on. */
  turn: StoredTurn | undefined;
  /** Stores what becomes of the earlier ones. */
  store?(trx: Db): Promise<void>;
}

export async function turnStepOf(db: Db, arrival: Arrival, at: number): Promise<TurnStep> {
  const { thread, outline, intent, kept, rewinds, input, agent } = arrival;
  const { runId } = input;
  const role = await roleOf(arrival);
  const stored = lastTurnOf(thread);
  const last = stored?.status === "waiting" ? withAnswers(stored, input.resume) : stored;
  const prompts = intent.news.filter(isUserMessage).map(({ id }) => id);
  if (role === "none") return { role, turn: last };
  if (role === "resumes" && last) return { role, turn: resumeTurn(last, runId, prompts) };

  const standing = outline.slice(0, kept);
  const messageId = prompts.at(-1) ?? standing.findLast(({ said }) => said !== undefined)?.id ?? "";
  const turn = beginTurn(last, { messageId, agentId: agent.id, runId, at });
  if (!last) return { role, turn };
  const left = endTurn(last, "cancelled", at);
  if (!rewinds) return { role, turn, store: (trx) => appendTurns(trx, thread.key, [left]) };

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
  const { thread, intent, rewinds, move, input, agent } = arrival;
  const waits = thread.status === "waiting" && !move && !rewinds;
  if (!asksForTurn(arrival)) {
    if (waits) return "resumes";
    if (intent.type !== "repeat" && intent.type !== "refuse") return "begins";
    // Another kind of agent may work on any input.
    return agent.parks || input.resume?.length ? "none" : "begins";
  }
  if (!waits || !hasOpenTurn(thread)) return "begins";
  // A turn that can be steered takes a message that comes with its answer.
  const results = toolMessages(intent.news);
  const answers = resolvesOpen(arrival) || awaitedBy(thread).pendingToolCallIds.some((id) => results.has(id));
  return answers && (await agent.capabilities()).custom?.bridge?.steer ? "resumes" : "begins";
}
