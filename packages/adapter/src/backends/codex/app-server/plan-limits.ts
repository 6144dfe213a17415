import type { TurnEvent } from "../../../contract/events.ts";
import type { Connection } from "./connection.ts";
import type { LoadedThread } from "./loaded-thread.ts";
import { results } from "./protocol.ts";

/** How long an answer is good for. */
export const LIMITS_FRESH_MS = 60_000;
const PATIENCE_MS = 2000;

/** Of the buckets that come with a model's answer, Codex passes on only the last. So the plan's may have to be asked for. */
export async function readPlanLimits(connection: Connection, { decoder }: LoadedThread): Promise<TurnEvent[]> {
  const params = { excludeResetCreditDetails: true };
  const answer = await connection
    .request("account/rateLimits/read", params, results.rateLimits, PATIENCE_MS)
    .catch(() => undefined);
  return answer ? decoder.rateLimits.note({ ...answer.rateLimits, limitId: undefined }) : [];
}
