// `Prefer: respond-async` (RFC 7240): a run whose caller does not stay to read it.
import { type Event, EventType, type RunAgentInput } from "@ag-ui/core";
import type { Context } from "hono";

const PREFERENCE = "respond-async";

/** For the codes with which a run can be refused before it is stored. Any other is a fault of the request's. */
const STATUS: Record<string, 403 | 409 | 413 | 503> = {
  refused: 403,
  interrupt_pending: 409,
  interrupt_unknown: 409,
  interrupt_expired: 409,
  input_too_large: 413,
  agent_unavailable: 503,
};

export function prefersAsync(c: Context): boolean {
  const preferences = (c.req.header("prefer") ?? "").split(",");
  return preferences.some((one) => one.split(/[;=]/)[0]?.trim().toLowerCase() === PREFERENCE);
}

/** `unstored`: the events of a run that has changed nothing. No webhook tells of that one, so its failure is told here. */
export function accepted(
  c: Context,
  { threadId, runId }: Pick<RunAgentInput, "threadId" | "runId">,
  unstored?: Event[],
) {
  const end = unstored?.at(-1);
  if (end?.type !== EventType.RUN_ERROR) return c.json({ threadId, runId }, 202, { "preference-applied": PREFERENCE });
  const { code = "invalid_request", message } = end;
  return c.json({ error: { code, message } }, STATUS[code] ?? 400);
}
