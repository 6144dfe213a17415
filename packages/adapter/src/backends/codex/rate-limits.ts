import type { RateLimit } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../contract/events.ts";

/** The bucket of the plan itself. Some models and features have one of their own as well. */
const PLAN = "codex";

interface Window {
  usedPercent: number;
  windowDurationMins?: number | null;
  /** In seconds since 1970. */
  resetsAt?: number | null;
}

interface Bucket {
  limitId?: string | null;
  primary?: Window | null;
  secondary?: Window | null;
}

export const isOfPlan = ({ limitId }: Bucket): boolean => (limitId ?? PLAN) === PLAN;

/** Codex tells of one bucket of limits at a time. The fullest is the one that will stop the next call. */
export class RateLimits {
  #plan: Bucket | undefined;
  #other: Bucket | undefined;

  /** The next turn may have another model. */
  beginTurn(): void {
    this.#other = undefined;
  }

  note(bucket: Bucket): TurnEvent[] {
    if (isOfPlan(bucket)) this.#plan = bucket;
    else this.#other = bucket;
    // By itself, an empty bucket would hide a plan that is nearly used up.
    if (!this.#plan) return [];
    const primary = fullest(this.#plan.primary, this.#other?.primary);
    const secondary = fullest(this.#plan.secondary, this.#other?.secondary);
    const rateLimits = { ...(primary && { primary }), ...(secondary && { secondary }) };
    return primary || secondary ? [{ type: "metadata", metadata: { rateLimits } }] : [];
  }
}

function fullest(...windows: (Window | null | undefined)[]): RateLimit | undefined {
  const [window] = windows.flatMap((one) => one ?? []).sort((one, other) => other.usedPercent - one.usedPercent);
  if (!window) return undefined;
  const { usedPercent, windowDurationMins, resetsAt } = window;
  const reset = resetsAt && new Date(resetsAt * 1000).toJSON();
  return {
    usedPercent,
    ...(windowDurationMins && { windowMinutes: windowDurationMins }),
    ...(reset && { resetsAt: reset }),
  };
}
