// A request that is refused, or that only repeats another, must change nothing. So it is found out before it is stored.
import { type Event, EventType } from "@ag-ui/core";
import type { User } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import { eventForVisitor } from "../access/discretion.ts";
import type { Roster } from "../agents/roster.ts";
import { Refusal } from "../errors/refusal.ts";
import { linkForRun } from "../store/threads.ts";
import { type Arrival, asksForTurn, resolvesOpen } from "./arrival.ts";

/** Only the agent that has asked can take an answer. Going to another would end the turn that waits for it. */
export function requireAsker(roster: Roster, arrival: Arrival): void {
  const { thread, input, move } = arrival;
  if (!move || !roster.find(thread.agent_id)) return;
  const onlyAnswers = !asksForTurn(arrival) && (thread.status === "waiting" || input.resume?.length);
  if (!onlyAnswers && !resolvesOpen(arrival)) return;
  throw new Refusal(
    "invalid_request",
    `This answers the agent "${thread.agent_id}", so post it there. Only a new message takes a thread to another agent.`,
  );
}

/** The whole of the run, if its agent can tell that it would have no effect. */
export function rehearse(arrival: Arrival, user: User, isAsync = false): Event[] | undefined {
  const { agent, thread, input, move, added } = arrival;
  const events = agent.rehearse?.(input, { key: thread.key, user, link: move ? move.link : linkForRun(thread) });
  if (!events) return undefined;
  // Any run closes the calls of a turn that is gone, which is worth storing, unless a refused message would be stored too.
  // Nor if the caller would then get a 202, and never hear of the refusal.
  const others = events.filter(({ type }) => type !== EventType.TOOL_CALL_RESULT);
  const isHarmless = !isAsync && thread.status === "idle" && added.length === 0 && !asksForTurn(arrival);
  const isRefused = events.at(-1)?.type === EventType.RUN_ERROR;
  if (others.length < events.length && (isHarmless || !isRefused)) return undefined;
  return thread.owner === OPERATOR ? others : others.flatMap((event) => eventForVisitor(event) ?? []);
}
