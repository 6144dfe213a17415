import type { Outcome } from "../contract/events.ts";

/** How a turn ends when one of the user's hooks has kept its prompt from the model. */
export const promptBlocked = (reason: string | undefined): Outcome => ({
  status: "failed",
  code: "prompt_blocked",
  message: reason ? `A hook blocked this message: ${reason}` : "A hook blocked this message, and gave no reason.",
});
