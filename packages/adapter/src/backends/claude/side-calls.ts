// Claude Code streams no usage for a compaction, for the model that reads a fetched page, or for most of a sub-agent's
// output. They show only in the session's running total, which each `result` has.
import type { TurnEvent } from "../../contract/events.ts";
import type { Line } from "./protocol.ts";

type Counts = { inputTokens: number; outputTokens: number };

/** Finds the tokens that a process has spent and no event has told. */
export class SideCalls {
  /** What the running total would be without them. A resumed session's goes on from a number that is not known. */
  readonly #expected: Counts = { inputTokens: 0, outputTokens: 0 };
  #isKnown: boolean;

  constructor(resumed: boolean) {
    this.#isKnown = !resumed;
  }

  /** Gives what is to be told after this event. */
  follow(event: TurnEvent): TurnEvent[] {
    if (event.type === "usage") {
      this.#expected.inputTokens += event.tokens.inputTokens ?? 0;
      this.#expected.outputTokens += event.tokens.outputTokens ?? 0;
    }
    const isCompaction = event.type === "notice" && event.kind === "compaction";
    return isCompaction && !this.#isKnown ? [{ type: "unreported-call" }] : [];
  }

  settle(modelUsage: Line<"result">["modelUsage"], model: string | undefined): TurnEvent[] {
    if (!modelUsage) return [];
    const total: Counts = { inputTokens: 0, outputTokens: 0 };
    for (const used of Object.values(modelUsage)) {
      total.inputTokens += used.inputTokens + used.cacheReadInputTokens + used.cacheCreationInputTokens;
      total.outputTokens += used.outputTokens;
    }
    if (!this.#isKnown) Object.assign(this.#expected, total);
    this.#isKnown = true;
    const inputTokens = Math.max(total.inputTokens - this.#expected.inputTokens, 0);
    const outputTokens = Math.max(total.outputTokens - this.#expected.outputTokens, 0);
    const totalTokens = inputTokens + outputTokens;
    const event: TurnEvent = {
      type: "usage",
      tokens: { provider: "anthropic", model, inputTokens, outputTokens, totalTokens },
    };
    this.follow(event);
    return totalTokens > 0 ? [event] : [];
  }
}
