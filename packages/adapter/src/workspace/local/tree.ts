import type { Dirent } from "node:fs";
import { posix } from "node:path";
import { paced, type TreeEntry, type TreePage, type TreeQuery } from "@codex-ag-ui/core";
import { bytewise, entriesIfAllowed, readable, statsIfAllowed } from "./disk.ts";
import { resolveWithin } from "./within.ts";

type IsHidden = (file: string) => boolean;

/** One page of a folder's entries. Gives nothing for what is hidden, lies outside `root`, or is no folder. */
export async function listFolder(root: string, query: Required<TreeQuery>, isHidden: IsHidden) {
  const folder = resolveWithin(root, query.path);
  if (!folder || !statsAt(root, folder.real)?.isDirectory()) return undefined;
  const hides = (name: string) => isHidden(posix.join(folder.named, name)) || isHidden(posix.join(folder.real, name));
  if (hides("./")) return undefined;

  const after = Buffer.from(query.cursor, "base64url").toString("latin1");
  const found: { key: string; name: string; kind: TreeEntry["kind"]; real: string }[] = [];
  await paced(entriesIfAllowed(root, bytewise(folder.real)), (entry) => {
    const name = readable(entry.name);
    const seen = follow(root, posix.join(folder.real, name), entry, isHidden);
    const key = `${seen?.kind === "folder" ? 0 : 1}${entry.name.toLowerCase()}\0${entry.name}`;
    if (seen && key > after && name !== ".git") found.push({ key, name, ...seen });
  });
  found.sort((one, other) => (one.key < other.key ? -1 : 1));

  const shown: typeof found = [];
  await paced(found, (one) => {
    if (shown.length <= query.limit && !hides(one.kind === "folder" ? `${one.name}/` : one.name)) shown.push(one);
  });
  const page = shown.slice(0, query.limit);
  const last = shown.length > page.length ? page.at(-1) : undefined;
  const sizeOf = (real: string) => statsAt(root, real)?.size ?? 0;
  return {
    entries: page.map(({ name, kind, real }) => ({ name, kind, size: kind === "file" ? sizeOf(real) : 0 })),
    nextCursor: last ? Buffer.from(last.key, "latin1").toString("base64url") : null,
  } satisfies TreePage;
}

/** What an entry is to somebody who opens it, and where. Nothing for a pipe, a socket or a device. */
function follow(root: string, file: string, entry: Dirent, isHidden: IsHidden) {
  const kindOf = (found?: Pick<Dirent, "isFile" | "isDirectory">) =>
    found?.isDirectory() ? ("folder" as const) : found?.isFile() ? ("file" as const) : undefined;
  const own = kindOf(entry);
  if (own) return { kind: own, real: file };
  if (!entry.isSymbolicLink()) return undefined;
  const real = resolveWithin(root, file)?.real;
  const kind = real === undefined || isHidden(real) ? undefined : kindOf(statsAt(root, real));
  return { kind: kind ?? ("link" as const), real: real ?? file };
}

const statsAt = (root: string, file: string) => statsIfAllowed(root, bytewise(file));
