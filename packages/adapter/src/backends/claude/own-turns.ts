// Claude Code starts a turn by itself when a background command ends or a timer fires. With no run to show it, that
// turn must not happen. A hook of ours refuses its prompt, and hands it to the model with the user's next one.
import { clip } from "@codex-ag-ui/core";
import { z } from "zod";
import { type TurnEvent, warning } from "../../contract/events.ts";
import { promptBlocked } from "../../model-errors/causes.ts";

/** For `initialize`. */
export const HOOKS = {
  UserPromptSubmit: [{ hookCallbackIds: ["prompt"] }],
  SessionStart: [{ matcher: "compact", hookCallbackIds: ["compacted"] }],
};

const NOBODY = "The user is not here now.";
/** Claude Code puts more than 10,000 characters of a hook's context in a file. */
const MAX_PUT_OFF = 9000;

const blockedLine = z.object({
  subtype: z.literal("informational"),
  prompt_submit_outcome: z.object({ kind: z.literal("blocked_by_hook"), reason: z.string().optional() }),
});

/** What a line says of a prompt that a hook has blocked, if it says that. */
export const blockIn = (line: Record<string, unknown>) =>
  line.type === "system" ? blockedLine.safeParse(line).data?.prompt_submit_outcome : undefined;

export const hookContext = (hookEventName: keyof typeof HOOKS, additionalContext: string | undefined) =>
  additionalContext ? { hookSpecificOutput: { hookEventName, additionalContext } } : {};

/** Knows whether a run is there, and what has become of the prompts that hooks have seen. */
export class OwnTurns {
  #state: "idle" | "asked" | "answering" | { blocked: string | undefined } = "idle";
  #putOff = "";

  begin(): void {
    this.#state = "asked";
  }

  /** The answer of our UserPromptSubmit hook. */
  judge(prompt: string): object {
    const putOff = this.#putOff;
    this.#putOff = this.#state === "idle" ? clip(`${putOff}\n${prompt}`, MAX_PUT_OFF) : "";
    return this.#state === "idle" ? { decision: "block", reason: NOBODY } : hookContext("UserPromptSubmit", putOff);
  }

  /** Claude Code reports a turn whose prompt one of the user's hooks has blocked as a success. */
  read(line: Record<string, unknown>): TurnEvent[] {
    if (line.type === "assistant" && this.#state !== "idle") this.#state = "answering";
    const outcome = blockIn(line);
    if (!outcome || outcome.reason === NOBODY || this.#state === "idle") return [];
    if (this.#state !== "asked")
      return [warning(`A hook blocked a message: ${outcome.reason ?? "it gave no reason."}`)];
    this.#state = { blocked: outcome.reason };
    return [];
  }

  end(ended: TurnEvent): TurnEvent {
    const state = this.#state;
    this.#state = "idle";
    return typeof state === "object" ? { type: "turn-ended", outcome: promptBlocked(state.blocked) } : ended;
  }
}
