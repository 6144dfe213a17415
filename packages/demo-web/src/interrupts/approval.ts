import type { Interrupt } from "@ag-ui/core";
import type { ApprovalSubject } from "@codex-ag-ui/adapter/client";
import type { useTitles } from "../controls/word-list.ts";
import { type Fields, isFields } from "../thread/json.ts";
import type { Say } from "./words.ts";

type TitleOf = ReturnType<typeof useTitles>;

const TITLES = {
  command: "runCommand",
  file_change: "makeChanges",
  permission: "grantPermissions",
  tool: "callTool",
} as const;

const isText = (value: unknown) => typeof value === "string";

/** What the card needs of each kind. A foreign agent may use the same word for something else. */
const SUBJECTS = new Map<unknown, (subject: Fields) => boolean>([
  ["command", ({ command }) => isText(command)],
  ["file_change", ({ changes }) => Array.isArray(changes) && changes.every((change) => isText(change?.path))],
  ["permission", ({ permissions }) => permissions !== undefined],
  ["tool", ({ name }) => isText(name)],
]);

/** An approval that says exactly what it allows. Any other interrupt, a foreign agent's too, gets a form. */
export function isApproval({ metadata, responseSchema }: Interrupt): boolean {
  if (!metadata) return false;
  const isWhole = SUBJECTS.get(metadata.kind);
  const asksForApproval = isFields(responseSchema?.properties) && "approved" in responseSchema.properties;
  return isWhole !== undefined && asksForApproval && ("truncated" in metadata || isWhole(metadata));
}

/** A host's tool is named for what it does, and the one who is asked may be a shopper. */
export const isPlainTool = (
  subject: ApprovalSubject,
  titleOf: TitleOf,
): subject is ApprovalSubject & { kind: "tool" } =>
  subject.kind === "tool" && (/^[a-z]+(_[a-z]+)+$/.test(subject.name) || titleOf(subject.name, "") !== "");

export const headingOf = (subject: ApprovalSubject, say: Say, titleOf: TitleOf): string =>
  isPlainTool(subject, titleOf) ? say("confirm", { action: titleOf(subject.name) }) : say(TITLES[subject.kind]);

/** For a screen reader. An approval's own message is in English, and may hold JSON. */
export function spokenOf(interrupt: Interrupt, say: Say, titleOf: TitleOf): string {
  if (!isApproval(interrupt)) return interrupt.message ?? "";
  const subject = interrupt.metadata as ApprovalSubject;
  return [headingOf(subject, say, titleOf), subject.kind === "command" ? subject.command : ""].join(" ").trim();
}

/** The message is written for clients that show nothing else: the question, the subject, and then the agent's reason. */
export function reasonIn(message: string, subject: ApprovalSubject): string {
  const [question = "", ...lines] = message.split("\n");
  const rest = lines.join("\n");
  if (subject.kind === "command" && subject.command && rest.startsWith(subject.command)) {
    return rest.slice(subject.command.length).trim();
  }
  if (subject.kind === "file_change" && question === "Change these files?") {
    return lines.slice(subject.changes?.length).join("\n");
  }
  return (subject.kind === "permission" || subject.kind === "tool") && rest.startsWith("{")
    ? lines.slice(1).join("\n")
    : message;
}
