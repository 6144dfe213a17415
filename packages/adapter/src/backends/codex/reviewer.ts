// With `auto_review`, a model answers approvals in the person's place.
import { clip } from "@codex-ag-ui/core";
import { join } from "shlex";
import { z } from "zod";
import type { TurnEvent } from "../../contract/events.ts";
import { lenient } from "../../json-lines/lenient.ts";
import { bareCommand } from "../../tool-calls/action.ts";

/** The `agent` of its usage, which is no part of the main agent's context. */
export const REVIEWER = "reviewer";

const MAX_ACTION = 1000;

const text = z.string();

/** An app-server and a session file name these fields differently. */
const action = z.object({
  command: lenient(z.union([text, z.array(text).transform(join)]).transform(bareCommand)),
  files: lenient(z.array(text).transform((files) => `changing ${files.join(", ")}`)),
  target: lenient(text.transform((target) => `reaching ${target}`)),
  toolName: lenient(text),
  tool_name: lenient(text),
  tool: lenient(text),
  type: lenient(text),
});

/** Any `status` but `approved` keeps the action from being taken. */
export function verdictNotice(status: string, judged: unknown, rationale?: string | null): TurnEvent {
  const { command, files, target, toolName, tool_name, tool, type } = action.safeParse(judged).data ?? {};
  const what = command ?? files ?? target ?? toolName ?? tool_name ?? tool ?? type;
  const verdict = `Codex's reviewer answered an approval in your place: ${status}.`;
  const lines = [[verdict, rationale].join(" ").trim(), what && clip(what, MAX_ACTION)];
  return { type: "notice", kind: "approval", message: lines.filter(Boolean).join("\n") };
}

export const UNTOLD_VERDICTS: TurnEvent = {
  type: "notice",
  kind: "approval",
  message:
    "Codex's reviewer also answered approvals that were asked for at the same time. The calls that it denied are " +
    'shown as declined, and it approved the rest. The transport "exec" is not told its reasons, and "app-server" is.',
};
