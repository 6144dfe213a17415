import path from "node:path";
import { repositoryOf } from "../../../child-process/trust.ts";
import { boundsAt, readPlain } from "../within.ts";

/** Far more than a path or the name of a branch needs. */
const MAX_BYTES = 4096;

/** The branch that is checked out in a folder. Git is not asked, because an agent may have written its configuration. */
export function branchIn(folder: string, bounds?: string): string | undefined {
  const root = repositoryOf(folder)?.at(-1);
  if (root === undefined) return undefined;
  const read = (file: string) => readPlain(file, MAX_BYTES, boundsAt(root, bounds))?.toString() ?? "";
  const linked = /^gitdir: (.+)/.exec(read(path.join(root, ".git")))?.[1];
  const head = read(path.resolve(root, linked ?? ".git", "HEAD"));
  // That is all that HEAD says in a repository with a reftable.
  return /^ref: refs\/heads\/(?!\.invalid$)(\S+)$/m.exec(head)?.[1];
}
