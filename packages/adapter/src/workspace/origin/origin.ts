// The repository that `workspace.git` names. Only the server talks to it, and only history passes to and from a workspace.
import { writeFile } from "node:fs/promises";
import path from "node:path";
import type { Readable } from "node:stream";
import { BridgeError } from "@codex-ag-ui/core";
import type { GitSource } from "../../contract/git.ts";
import { BRANCHES, ownBranch } from "../access.ts";
import { remoteRef, START } from "../local/clone/clone.ts";
import { HARMLESS_FAULTS, packOf, receivePack, shallowIn } from "../local/clone/packs.ts";
import { commitOf } from "../local/folders/worktree.ts";
import type { History, Repository } from "../workspace.ts";
import { addressOf } from "./address.ts";
import { Transfer, type Transfers } from "./transfer.ts";

const FETCH = ["fetch", "--progress", "--no-tags", "--no-recurse-submodules", "--no-auto-gc", "--update-shallow"];
const PUSH = ["push", "--progress", "--no-follow-tags", "--no-recurse-submodules", "--no-signed"];
const CHECKED: [string, string][] = [
  ["fetch.fsckObjects", "true"],
  ["fetch.unpackLimit", "1"],
  ...HARMLESS_FAULTS.map((fault): [string, string] => [`fetch.fsck.${fault}`, "ignore"]),
];

/** What a workspace is told of it. */
export function repositoryFor(userId: string, { url, ref = "HEAD" }: GitSource, transfers: Transfers): Repository {
  const address = addressOf(url);
  return {
    id: address.id,
    name: address.name,
    branchFor: (owner) => ownBranch(userId, owner),
    fetch: (branch, watching) =>
      Transfer.use(transfers, address, watching, async (transfer) => {
        const { git, repository } = transfer;
        await fetchInto(transfer, ref, branch);
        const refs: History["refs"] = {};
        const start = await commitOf(git, "refs/start");
        const pushed = await commitOf(git, "refs/pushed");
        if (start) refs[START] = refs[remoteRef(ref.replace(/^refs\/heads\//, ""))] = start;
        if (pushed) refs[remoteRef(branch)] = pushed;
        return { refs, shallow: await shallowIn(repository), pack: await packOf(git, repository, Object.values(refs)) };
      }),
  };
}

async function fetchInto(transfer: Transfer, ref: string, branch: string): Promise<void> {
  // As a pattern, it may match nothing.
  const own = `refs/heads/${branch}*:refs/pushed*`;
  let fetched = await transfer.exchange(FETCH, [`${ref}:refs/start`, own], CHECKED);
  const lacksRef = fetched.lines.some((line) => line.includes("couldn't find remote ref"));
  if (lacksRef && (await isNewProject(transfer))) {
    const branches = await transfer.exchange(["ls-remote", "--heads"], [branch]);
    fetched = branches.lines.length > 0 ? await transfer.exchange(FETCH, [own], CHECKED) : branches;
  }
  if (!fetched.isDone) throw new BridgeError("workspace_failed", `The clone failed.\n${lastOf(fetched.lines)}`);
}

/** It has no branch, or only those that workspaces have pushed. */
async function isNewProject(transfer: Transfer): Promise<boolean> {
  const { isDone, lines } = await transfer.exchange(["ls-remote", "--heads"], []);
  return isDone && lines.every((line) => !line.includes("\trefs/heads/") || line.includes(`\trefs/heads/${BRANCHES}`));
}

interface Delivery {
  branch: string;
  commit: string;
  /** The pack has this commit, and none before it. */
  base: string | undefined;
  pack(): Promise<Readable>;
  signal?: AbortSignal | undefined;
}

/** Pushes one commit to one branch, never by force. Gives what git has said if that fails. */
export function push({ url }: GitSource, transfers: Transfers, delivery: Delivery): Promise<string[] | undefined> {
  const { branch, commit, base, signal } = delivery;
  return Transfer.use(transfers, addressOf(url), { signal }, async (transfer) => {
    if (base) await writeFile(path.join(transfer.repository, "shallow"), `${base}\n`);
    await receivePack(transfer.git, await delivery.pack(), transfers.maxBytes);
    const { isDone, lines } = await transfer.exchange(PUSH, [`${commit}^{commit}:refs/heads/${branch}`]);
    return isDone ? undefined : lines.filter((line) => !line.startsWith("error: failed to push"));
  });
}

export const lastOf = (lines: string[]): string => lines.slice(-20).join("\n").slice(-2000);
