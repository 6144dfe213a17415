import { isUtf8 } from "node:buffer";
import type { FileChange } from "@codex-ag-ui/core";
import { fileChange } from "../../tool-calls/changes.ts";
import { changeOf } from "../../tool-calls/edits.ts";
import type { Contents } from "./contents.ts";
import { type Change, paced, readable, type Version } from "./files.ts";

/** A larger file, and all files once the diffs are this long together, are named without one. */
const MAX_TEXT_BYTES = 256 * 1024;
const MAX_DIFFS = 2 * 2 ** 20;

/** Without `contents`, it gives no diffs. */
export async function describe(net: Map<string, Change[]>, contents?: Contents): Promise<FileChange[]> {
  const changes: FileChange[] = [];
  let room = MAX_DIFFS;
  await paced([...net.keys()].sort(), (path) => {
    const series = net.get(path) ?? [];
    const kind = !series.at(-1)?.after ? "delete" : series[0]?.before ? "update" : "add";
    const diffs = contents && room > 0 ? series.map((change) => diffOf(change, contents)) : [undefined];
    // The hunks of one file stand under one heading.
    const hunks = diffs.map((text, index) => (index === 0 ? text : text?.replace(/^--- .*\n\+\+\+ .*\n/, "")));
    const diff = hunks.includes(undefined) ? undefined : hunks.join("");
    room -= diff?.length ?? 0;
    changes.push({ path: readable(path), kind, ...(diff !== undefined && { diff }) });
  });
  return changes;
}

function diffOf({ path, before, after }: Change, contents: Contents): string | undefined {
  const [old, now] = [before, after].map((version) => (version ? textOf(version, contents) : ""));
  if (old === undefined || now === undefined) return undefined;
  if (!after) return fileChange({ path: readable(path), kind: "delete", diff: old }, undefined).diff;
  return changeOf(readable(path), before ? old : undefined, now).diff;
}

function textOf({ id }: Version, contents: Contents): string | undefined {
  const content = (contents.sizeOf(id) ?? 0) <= MAX_TEXT_BYTES ? contents.get(id) : undefined;
  return content && isUtf8(content) && !content.includes(0) ? content.toString() : undefined;
}
