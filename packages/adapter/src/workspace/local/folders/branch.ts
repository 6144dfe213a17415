import { readFile, stat } from "node:fs/promises";
import path from "node:path";
import { repositoryOf } from "../../../child-process/trust.ts";

/** Far more than a path or the name of a branch needs. */
const MAX_BYTES = 4096;

/** The branch that is checked out in a folder. Git is not asked, because an agent may have written its configuration. */
export async function branchIn(folder: string): Promise<string | undefined> {
  const root = repositoryOf(folder)?.at(-1);
  if (root === undefined) return undefined;
  const linked = /^gitdir: (.+)/.exec(await readSmall(path.join(root, ".git")))?.[1];
  const head = await readSmall(path.resolve(root, linked ?? ".git", "HEAD"));
  // That is all that HEAD says in a repository with a reftable.
  return /^ref: refs\/heads\/(?!\.invalid$)(\S+)$/m.exec(head)?.[1];
}

async function readSmall(file: string): Promise<string> {
  const found = await stat(file).catch(() => undefined);
  return found?.isFile() && found.size <= MAX_BYTES ? readFile(file, "utf8").catch(() => "") : "";
}
