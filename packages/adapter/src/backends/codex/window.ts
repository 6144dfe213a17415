import type { TurnEvent } from "../../contract/events.ts";
import type { Setup } from "./setup/setup.ts";

/** The smallest in Codex's list of models. */
const USUAL_WINDOW = 272_000;

/** In tokens. */
export function contextWindowOf({ config }: Setup): number {
  return typeof config.model_context_window === "number" ? config.model_context_window : USUAL_WINDOW;
}

export const COMPACTED: TurnEvent = {
  type: "notice",
  kind: "compaction",
  message: "Earlier messages were summarised to fit the context window.",
};
