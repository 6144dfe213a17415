import { isUtf8 } from "node:buffer";
import { type DiffQuery, type FileChange, paced, type ThreadDiff, type TurnChanges } from "@codex-ag-ui/core";
import { fileChange } from "../../../tool-calls/changes.ts";
import { changeOf } from "../../../tool-calls/edits.ts";
import { obstacleTo, readable } from "../disk.ts";
import { ignoredAmong } from "../ignore.ts";
import type { Contents } from "./contents.ts";
import type { Folder } from "./folder.ts";
import { type Attempts, History, revertible, turnsOf } from "./history.ts";
import type { JournalEntry, OwnChange } from "./journal.ts";
import { type Account, turnOf, whyNot } from "./revert.ts";
import type { Change, Version } from "./versions.ts";

/** A larger file, and all files once the diffs are this long together, are named without one. */
const MAX_TEXT_BYTES = 256 * 1024;
const MAX_DIFFS = 2 * 2 ** 20;

/** What a thread has changed and not undone, or what one turn has changed, even if it is undone. */
export async function diffOf(account: Account, { messageId, diffs = true }: DiffQuery): Promise<ThreadDiff> {
  const { journal, entries, folder, isHidden } = account;
  const history = new History(entries, folder?.path);
  const shown = (net: Map<string, OwnChange[]>) => new Map([...net].filter(([path]) => !isHidden(path)));
  const madeIn = (turns: JournalEntry[]) => shown(revertible(turns.flatMap(({ changes }) => changes)));
  const leftOutOf = (turns: JournalEntry[]) => {
    const paths = new Set(turns.flatMap((entry) => (entry.type === "turn" ? entry.leftOut : [])));
    return [...paths].flatMap((path) => (isHidden(path) ? [] : readable(path))).sort();
  };
  /** The attempts after the last revert among them, since those before it are mostly undone. */
  const attemptsAt = ({ first, last }: Attempts) =>
    entries
      .slice(first, last + 1)
      .filter((entry, index, all) => entry.type === "turn" && !all.slice(index).some(isRevert));

  function summaryOf(id: string, attempts: Attempts): TurnChanges {
    const remaining = shown(history.inEffect(attempts.first, attempts.last));
    const isReached = history.reached.has(attempts.last);
    const files = isReached ? madeIn(attemptsAt(attempts)).size : remaining.size;
    const leftOut = leftOutOf(attemptsAt(attempts)).length;
    const cannotUndo = whyNot(entries.slice(attempts.first, attempts.last + 1));
    return {
      messageId: id,
      files,
      ...(leftOut > 0 && { leftOut }),
      undone: isReached && remaining.size === 0 && !cannotUndo && (files > 0 || leftOut === 0),
      ...(isReached && remaining.size > 0 && { kept: remaining.size }),
      canRedo: attempts.first === history.lastRevert?.to,
      ...(cannotUndo && { cannotUndo }),
    };
  }

  const asked = messageId === undefined ? undefined : turnOf(entries, messageId);
  const isUndone = asked && history.reached.has(asked.last);
  const net = isUndone ? madeIn(attemptsAt(asked)) : shown(history.inEffect(asked?.first, asked?.last));
  const ended = [...turnsOf(entries)].filter(([id, { last }]) => last !== journal.live && id === (messageId ?? id));
  const turns: TurnChanges[] = [];
  await paced(ended, ([id, attempts]) => turns.push(summaryOf(id, attempts)));
  return {
    changes: await describe(net, diffs && folder ? { folder, contents: journal.contents } : undefined),
    leftOut: leftOutOf(asked ? attemptsAt(asked) : entries),
    turns,
  };
}

const isRevert = ({ type }: JournalEntry) => type === "revert";

/** Without `texts`, it gives no diffs. */
async function describe(net: Map<string, OwnChange[]>, texts?: { folder: Folder; contents: Contents }) {
  const changes: FileChange[] = [];
  const ignored = texts && (await ignoredNow(texts.folder, [...net.keys()]));
  let room = MAX_DIFFS;
  await paced([...net.keys()].sort(), (path) => {
    const series = net.get(path) ?? [];
    const kind = !series.at(-1)?.after ? "delete" : series[0]?.before ? "update" : "add";
    const hasText = texts && room > 0 && !ignored?.has(path) && !series.some(({ movedIn }) => movedIn);
    const diffs = hasText ? series.map((change) => hunksOf(change, texts.contents)) : [undefined];
    // The hunks of one file stand under one heading.
    const hunks = diffs.map((text, index) => (index === 0 ? text : text?.replace(/^--- .*\n\+\+\+ .*\n/, "")));
    const diff = hunks.includes(undefined) ? undefined : hunks.join("");
    room -= diff?.length ?? 0;
    changes.push({ path: readable(path), kind, ...(diff !== undefined && { diff }) });
  });
  return changes;
}

/** A file stays in the checkpoints when it becomes ignored, and may be given a secret then. */
async function ignoredNow({ path: folder, bounds }: Folder, paths: string[]): Promise<Set<string>> {
  const asked: string[] = [];
  await paced(paths, (path) => obstacleTo(folder, path) === undefined && asked.push(path));
  // If the folder is gone, or git fails, nobody can tell.
  return ignoredAmong(folder, asked, { bounds }).catch(() => new Set(paths));
}

function hunksOf({ path, before, after }: Change, contents: Contents): string | undefined {
  const [old, now] = [before, after].map((version) => (version ? textOf(version, contents) : ""));
  if (old === undefined || now === undefined) return undefined;
  if (!after) return fileChange({ path: readable(path), kind: "delete", diff: old }, undefined).diff;
  return changeOf(readable(path), before ? old : undefined, now).diff;
}

function textOf({ id }: Version, contents: Contents): string | undefined {
  const content = (contents.sizeOf(id) ?? 0) <= MAX_TEXT_BYTES ? contents.get(id) : undefined;
  return content && isUtf8(content) && !content.includes(0) ? content.toString() : undefined;
}
