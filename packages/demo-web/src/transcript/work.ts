import type { FileChange } from "@codex-ag-ui/adapter/client";
import { parseFields } from "../thread/json.ts";
import type { Call, Item } from "./timeline.ts";

/** Fewer calls than this take little more room than the line that would stand for them. */
const WORTH_FOLDING = 3;

const ONLY_LOOKS = ["web_search", "view_image", "sleep", "wait_agent", "request_permissions"];

/** What a reader may look for in a turn's work. */
export type Mark = "failed" | "declined" | "approved";

/** The steps that led to a turn's answer. */
export interface Work {
  /** The ids of the items that fold away, each with its marks. */
  steps: Map<string, Mark[]>;
  commands: number;
  files: number;
  otherCalls: number;
}

/** Sums up a finished turn. What the agent has to tell or to show stays out of it, as does what is still running. */
export function workOf(items: readonly Item[], wasApproved: (callId: string) => boolean): Work | undefined {
  const calls = items.filter((item) => item.type === "call");
  if (calls.length < WORTH_FOLDING) return undefined;
  const work: Work = { steps: new Map(), commands: 0, files: 0, otherCalls: 0 };
  const files = new Set<string>();

  /** Counts a call and those of its sub-agent. */
  function marksOf(call: Call): Mark[] {
    const status = statusOf(call);
    const changes = call.name === "apply_patch" && parseFields(call.args)?.changes;
    if (Array.isArray(changes)) {
      if (status === "completed") for (const change of changes as FileChange[]) files.add(change?.path);
    } else if (call.name !== "shell") work.otherCalls++;
    else if (status !== "declined") work.commands++;
    return [
      ...(status === "failed" || status === "declined" ? [status] : []),
      ...(wasApproved(call.id) ? ["approved"] : []),
      ...(call.items ?? []).flatMap((item) => (item.type === "call" ? marksOf(item) : [])),
    ] as Mark[];
  }

  // The last thing said is the answer, even if a call follows it.
  const answerAt = Math.min(
    items.findLastIndex(({ type }) => type === "call"),
    items.findLastIndex(({ type }) => type === "text"),
  );
  for (const [at, item] of items.entries()) {
    const marks = item.type === "call" ? marksOf(item) : [];
    if (isStep(item, at < answerAt)) work.steps.set(item.id, marks);
  }
  return { ...work, files: files.size };
}

/** Whether it may have changed something outside the thread. */
export const mayHaveActed = (item: Item): boolean =>
  item.type === "call" && !ONLY_LOOKS.includes(item.name) && statusOf(item) !== "declined";

function isStep(item: Item, beforeAnswer: boolean): boolean {
  if (item.type === "call") return statusOf(item) !== "running" && statusOf(item) !== undefined;
  if (item.type === "activity") return item.kind === "plan" || ["retry", "approval"].includes(`${item.content.kind}`);
  if (item.type !== "text") return item.type !== "answer";
  const { phase = "commentary", plan, questions } = item.metadata ?? {};
  return beforeAnswer && phase === "commentary" && !plan && !questions;
}

function statusOf({ error, result, end }: Call): unknown {
  if (error) return "failed";
  return result === undefined ? undefined : (end?.status ?? parseFields(result)?.status ?? "completed");
}
