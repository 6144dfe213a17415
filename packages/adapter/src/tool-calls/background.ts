// A command that outlives its turn has had its result, `running`. A later turn shows it again, as another call.
import type { ShellArgs, ShellResult } from "@codex-ag-ui/core";
import type { TurnEvent } from "../contract/events.ts";

const SUFFIX = "/background";

export const backgroundId = (id: string): string => id + SUFFIX;

export const isBackground = (event: TurnEvent): boolean =>
  event.type === "command-ended" || ("id" in event && event.id.endsWith(SUFFIX));

export const backgroundWait = (id: string, args: ShellArgs): TurnEvent => ({
  type: "tool-started",
  id: backgroundId(id),
  name: "background_command",
  args,
});

export const backgroundEnd = (id: string, args: ShellArgs, result: ShellResult): TurnEvent[] => [
  backgroundWait(id, args),
  { type: "tool-finished", id: backgroundId(id), result },
  { type: "command-ended", args, result },
];
