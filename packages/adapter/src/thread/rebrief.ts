import { digest } from "@codex-ag-ui/core";
import type { Turn } from "../contract/backend.ts";
import { type Application, briefingOf, EMPTY_BRIEFING } from "./application.ts";
import type { LinkCell } from "./link-cell.ts";

/** Gives a live turn the application's tools, and its briefing unless the model has seen that. */
export function rebrief(turn: Turn | undefined, link: LinkCell, application: Application): void {
  if (!turn?.update) return;
  const briefing = briefingOf(application);
  const changed = digest(briefing) !== (link.value.briefing ?? digest(EMPTY_BRIEFING));
  turn.update({ briefing: changed ? briefing : undefined, tools: application.tools });
  if (changed) link.update({ briefing: digest(briefing) });
}
