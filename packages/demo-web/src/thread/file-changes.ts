import { contentToText, type Message, type ToolMessage } from "@ag-ui/core";
import type { BridgeAgent, FileChange, ThreadDiff, TurnChanges } from "@codex-ag-ui/adapter/client";
import { isPassing } from "./bridge.ts";
import { parseFields } from "./json.ts";
import type { OpenThread } from "./open-thread.ts";
import { isAtRest } from "./view.ts";

/**
 * Tells of changes to a thread's files until the function that it returns is called: of each edit as it is made, of all
 * that a turn has changed once it ends, and of an undo or a redo, wherever it was asked for.
 * `paths` is empty where they cannot be known: after an edit whose details are hidden from a visitor, and without
 * checkpoints after a turn with a command.
 */
export function watchFiles(
  { view }: OpenThread,
  { bridge, hasCheckpoints }: { bridge: BridgeAgent; hasCheckpoints: boolean },
  onChange: (paths: string[]) => void,
): () => void {
  let before = view.shown();
  let seen = new Set(resultsIn(before.messages).map(({ id }) => id));
  /** The tools that have been called since the last comparison. */
  const called = new Set<string>();
  let known: ThreadDiff | undefined;
  let comparing = Promise.resolve();
  let isStopped = false;
  const tell = (paths: string[]) => isStopped || onChange([...new Set(paths)]);

  function readResults(messages: readonly Message[], areNews: boolean): void {
    const results = resultsIn(messages);
    const fresh = areNews ? results.filter(({ id }) => !seen.has(id)) : [];
    seen = new Set(results.map(({ id }) => id));
    const calls = messages.flatMap((message) => (message.role === "assistant" && message.toolCalls) || []);
    const edits = fresh.flatMap((result) => {
      const call = calls.findLast(({ id }) => id === result.toolCallId)?.function;
      if (call) called.add(call.name);
      const isDone = call?.name === "apply_patch" && parseFields(contentToText(result.content))?.status === "completed";
      return isDone ? [pathsOf(parseFields(call.arguments)?.changes)] : [];
    });
    if (edits.length > 0) tell(edits.flat());
  }

  async function compare(): Promise<void> {
    if (isStopped || view.latest.isNew || !isAtRest(view.latest)) return;
    try {
      if (hasCheckpoints) await compareCheckpoints();
      else tellOfCommands();
    } catch (error) {
      if (isPassing(error)) return;
      tellOfCommands();
    }
    called.clear();
  }

  async function compareCheckpoints(): Promise<void> {
    const diff = await bridge.diff({ diffs: false });
    const paths = await changedSince(known, diff, called.size > 0, bridge);
    known = diff;
    if (paths.length > 0) tell(paths);
  }

  function tellOfCommands(): void {
    if (called.has("shell")) tell([]);
  }

  function compareInTurn(): void {
    comparing = comparing.then(compare);
  }

  const unsubscribe = view.subscribe(() => {
    const last = before;
    const now = view.shown();
    before = now;
    const hasGrown = now.messages.length !== last.messages.length;
    if (hasGrown || now.phase !== last.phase) readResults(now.messages, last.phase !== "loading");
    if (hasGrown || now.news !== last.news || !isAtRest(last)) compareInTurn();
  });
  compareInTurn();
  return () => {
    isStopped = true;
    unsubscribe();
  };
}

/** A turn that is regenerated can look just as it did, so `hasWorked` says that the last one is new in any case. */
async function changedSince(before: ThreadDiff | undefined, now: ThreadDiff, hasWorked: boolean, bridge: BridgeAgent) {
  const stateOf = ({ messageId, files, leftOut, undone, kept }: TurnChanges) =>
    JSON.stringify([messageId, files, leftOut, undone, kept]);
  const states = new Set((before ?? now).turns.map(stateOf));
  const isNews = (turn: TurnChanges) => !states.has(stateOf(turn)) || (hasWorked && turn === now.turns.at(-1));
  const turns = now.turns.filter((turn) => isNews(turn) && (turn.files > 0 || turn.leftOut));
  const diffs = await Promise.all(turns.map(({ messageId }) => bridge.diff({ messageId, diffs: false })));
  const stillChanged = new Set(pathsOf(now.changes));
  const putBack = pathsOf(before?.changes).filter((path) => !stillChanged.has(path));
  return [...diffs.flatMap(({ changes, leftOut }) => [...pathsOf(changes), ...leftOut]), ...putBack];
}

const resultsIn = (messages: readonly Message[]) =>
  messages.filter((message): message is ToolMessage => message.role === "tool");

/** A foreign agent's call may hold anything. */
function pathsOf(changes: unknown): string[] {
  const listed: (Partial<FileChange> | null)[] = Array.isArray(changes) ? changes : [];
  return listed.flatMap((change) => [change?.path, change?.movedTo]).filter((path) => typeof path === "string");
}
