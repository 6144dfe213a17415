// A workspace that `workspace.git` has made. Git only ever runs on a second repository, which lies beside the folder,
// where the agent cannot write. What that holds is then copied to the folder's `.git`.
import { existsSync } from "node:fs";
import { mkdir, readdir, writeFile } from "node:fs/promises";
import path from "node:path";
import type { Readable } from "node:stream";
import { remove } from "@codex-ag-ui/core";
import { ATTACHMENTS, SANDBOX_FOLDERS } from "../../access.ts";
import type { History } from "../../workspace.ts";
import { holderOf, type Made } from "../folders/holder.ts";
import { commitOf } from "../folders/worktree.ts";
import { Git, makeOwnRepository } from "../git.ts";
import { type Content, namesIn, tipOf, writeInto } from "./dot-git.ts";
import { packOf, receivePack, shallowIn } from "./packs.ts";

/** In the workspace's holder. */
const HISTORY = ".history";

/** The commit of the host's `ref`, when it was cloned. */
export const START = "refs/start";

/** Where the remote repository has a branch, as far as a clone knows. */
export const remoteRef = (name: string): string => `refs/remotes/origin/${name}`;

/** A new `.git` gets these, and they are then the agent's. It has no remote. */
const FIRST_FILES: [string, Content][] = [
  ["config", `[core]\n\trepositoryformatversion = 0\n\tbare = false\n\tfilemode = ${process.platform !== "win32"}\n`],
  ["info/exclude", `/${ATTACHMENTS}/\n/${SANDBOX_FOLDERS}*/\n`],
];

/** With the last two, no name gets into a commit that would be `.git` on another system, which a push would be refused for. */
const SETTINGS = {
  "core.logAllRefUpdates": "false",
  "index.skipHash": "false",
  "core.protectNTFS": "true",
  "core.protectHFS": "true",
};

export const historyOf = (workspace: Made): string => path.join(holderOf(workspace), HISTORY);

export const isClone = (workspace: Made): boolean => workspace.copy.repository !== undefined;

export class Clone {
  readonly root: string;
  readonly branch: string;
  /** Our own. It has no settings, so the `filter` that an attribute names is never a program. */
  readonly repository: string;
  readonly git: Git;

  constructor(workspace: Made, signal?: AbortSignal) {
    this.root = workspace.copy.root;
    this.branch = workspace.branch ?? "";
    this.repository = historyOf(workspace);
    this.git = Git.own(this.repository, this.root, signal).patient().with({ settings: SETTINGS });
  }

  /** The branch's latest commit. That of an empty repository has none. */
  tip(): Promise<string | undefined> {
    return commitOf(this.git, `refs/heads/${this.branch}`);
  }

  /** The last commit that this one shares with the host's `ref`, and so one that the remote repository has. */
  baseOf(commit: string): Promise<string | undefined> {
    return this.git.text("merge-base", START, commit).catch(() => undefined);
  }

  /** Begins with this history, and with no files yet. Gives the commits of the host's `ref` and of the pushed branch. */
  async receive({ pack, refs, head = `refs/heads/${this.branch}`, shallow }: History) {
    try {
      await makeOwnRepository(this.repository);
      // Line endings are converted as the project's attributes say.
      await remove(path.join(this.repository, "info/attributes"));
      await mkdir(this.root, { recursive: true });
      if (shallow) await writeFile(path.join(this.repository, "shallow"), shallow);
      await receivePack(this.git, pack);
    } finally {
      pack.destroy();
    }
    await this.git.text("symbolic-ref", "HEAD", head);
    for (const [ref, commit] of Object.entries(refs)) await this.git.text("update-ref", ref, commit);
    return { start: refs[START], pushed: refs[remoteRef(this.branch)] };
  }

  /** All that `receive` needs to make this repository again. */
  async history(): Promise<History> {
    const refs = Object.fromEntries(await this.#refs());
    const head = await this.git.text("symbolic-ref", "HEAD");
    const shallow = await shallowIn(this.repository);
    return { refs, head, shallow, pack: await packOf(this.git, this.repository, Object.values(refs)) };
  }

  async #refs(...folders: string[]): Promise<[name: string, commit: string][]> {
    const listed = await this.git.text("for-each-ref", "--format=%(refname) %(objectname)", ...folders);
    return [...listed.matchAll(/^(\S+) (\w+)$/gm)].map(([, name = "", commit = ""]) => [name, commit]);
  }

  /** What a commit's files will take on the disk. A small history can hold very large ones. */
  async sizeOf(commit: string): Promise<number> {
    const entries = await this.git.records(["ls-tree", "-r", "-z", "--long", commit]);
    return entries.reduce((sum, entry) => sum + (Number.parseInt(entry.slice(52), 10) || 0), 0);
  }

  /** Puts the branch and the files at a commit. It is for a folder that no agent has been in yet. */
  async checkOut(commit: string | undefined): Promise<void> {
    if (commit) await this.git.text("read-tree", "--reset", "-u", "--no-recurse-submodules", commit);
    if (commit) await this.git.text("update-ref", `refs/heads/${this.branch}`, commit);
    await this.show();
  }

  async resetIndex(commit: string | undefined): Promise<void> {
    await this.git.text("read-tree", ...(commit ? ["--reset", commit] : ["--empty"]));
  }

  /** Brings the folder's `.git` up to date, on this branch. One that is damaged or gone is made again. */
  async show(): Promise<void> {
    const own = (name: string): [string, Content] => [name, { from: path.join(this.repository, name) }];
    const present = new Set(namesIn(this.root, "objects/pack"));
    // A pack counts once its index is there.
    const packs = (await this.packs()).sort().reverse();
    const refs = await this.#refs("refs/heads", "refs/remotes");
    await writeInto(this.root, [
      ...(namesIn(this.root, ".").includes("config") ? [] : FIRST_FILES),
      ...packs.flatMap((name) => (present.has(name) ? [] : [own(`objects/pack/${name}`)])),
      ...["shallow", "index"].flatMap((name) => (existsSync(path.join(this.repository, name)) ? [own(name)] : [])),
      // Git needs the folder, also while no branch has a commit.
      ["refs/.keep", ""],
      ...refs.map(([name, commit]): [string, Content] => [name, `${commit}\n`]),
      own("HEAD"),
    ]);
  }

  /** The names of its packs and their indexes. */
  async packs(): Promise<string[]> {
    const names = await readdir(path.join(this.repository, "objects/pack"));
    return names.filter((name) => /^pack-\w+\.(pack|idx)$/.test(name));
  }

  /** A commit with all that leads to it from `base`, whose own history the remote repository has. */
  pack(commit: string, base: string | undefined): Promise<Readable> {
    return packOf(this.git, this.repository, [...(base ? [`--shallow ${base}`] : []), commit]);
  }

  async notePushed(commit: string): Promise<void> {
    const ref = remoteRef(this.branch);
    await this.git.text("update-ref", ref, commit);
    await writeInto(this.root, [[ref, `${commit}\n`]]);
  }

  /** For a fork, whose folder and history are copies of its parent's. It goes on from there on its own branch. */
  async branchOff(): Promise<void> {
    const ref = `refs/heads/${this.branch}`;
    const parents = await this.git.text("symbolic-ref", "HEAD");
    const ours = await commitOf(this.git, parents);
    if (ours) await this.git.text("update-ref", ref, ours);
    await this.git.text("update-ref", "-d", parents);
    await this.git.text("symbolic-ref", "HEAD", ref);
    // It may be at a commit of the agent's, which only the next commit takes in.
    const theirs = tipOf(this.root, parents);
    if (theirs === undefined) return this.show();
    await writeInto(this.root, [
      [ref, `${theirs}\n`],
      ["HEAD", `ref: ${ref}\n`],
    ]);
  }
}
