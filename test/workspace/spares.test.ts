// A folder that is made ahead of its thread is what the thread would have made, is one thread's, and never stays behind.
import fs from "node:fs";
import path from "node:path";
import { OPERATOR_USER } from "@codex-ag-ui/core";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { listWorkspaces, removeSpares } from "../../packages/adapter/src/workspace/local/folders/removal.ts";
import { Spares } from "../../packages/adapter/src/workspace/local/folders/spares.ts";
import { LocalWorkspaces } from "../../packages/adapter/src/workspace/local/workspaces.ts";
import { writeFiles } from "../support/home.ts";
import { branchesOf, git, makeRepository, textIn } from "../support/repository.ts";
import { scratchFolder } from "../support/server.ts";
import { treeOf } from "./played.ts";

const ANN = { id: "ann", claims: {} };
const BOB = { id: "bob", claims: {} };
const FILES = { ".gitignore": "*.env\n", "notes.txt": "original\n", "dir/a": "a\n", "dir/b": "b\n", "dir/c.env": "" };

function site({ checkpoints = false, ...more } = {}) {
  const root = fs.realpathSync(scratchFolder());
  const cwd = path.join(root, "original");
  const directory = path.join(root, "data/workspaces");
  makeRepository(cwd, FILES);
  fs.symlinkSync("../outside", `${cwd}/link`);
  fs.symlinkSync("original/dir/a", `${root}/outside`);
  writeFiles(root, { "setup.sh": "pwd > made-in\n" });
  vi.stubEnv("HOME", root);
  onTestFinished(() => vi.unstubAllEnvs());
  const denied = new Set();
  const worker = {
    isolated: false,
    async denied() {
      const rules = [...denied];
      return (file) => rules.includes(path.basename(file));
    },
  };
  const holders = () => fs.readdirSync(directory).filter((name) => fs.lstatSync(`${directory}/${name}`).isDirectory());

  function agent(changes = {}) {
    const workspace = { per: "thread", setup: ["sh", `${root}/setup.sh`], ...more, ...changes };
    const workspaces = new LocalWorkspaces(worker, { cwd, dataDir: `${root}/data`, checkpoints, workspace });
    // A spare is ready as soon as it has its checkpoint.
    const ready = new Set();
    const warm = (made, until) => workspaces.checkpoints.warm(made, until).then(() => ready.add(made));
    const spares = new Spares({ warm }, 30);
    const close = () => spares.close().then(() => workspaces.close());
    onTestFinished(close);
    const nextSpare = (count = ready.size) => vi.waitUntil(() => ready.size > count, { timeout: 20_000, interval: 5 });
    const filesOf = (user, name, tenant) =>
      workspaces.of({ key: name, name, threadId: name, user, link: {}, ...tenant });
    /** `wasAhead` if its thread did not have to watch it being made. */
    async function open(user, name, link = {}) {
      const told = [];
      const files = filesOf(user, name, { link });
      const { signal } = new AbortController();
      const made = await files.open({ chosen: {}, signal, tell: (one) => told.push(one), remember() {}, onLost() {} });
      return { workspace: made, folder: made.folder, files, wasAhead: told.length === 0 };
    }
    /** Also waits for the spare that follows. */
    async function begin(...args) {
      const opened = await open(...args);
      await nextSpare();
      return opened;
    }
    return { makeAhead: () => workspaces.folders.makeAhead(spares), filesOf, open, begin, nextSpare, close };
  }
  async function warmAgent(changes) {
    const one = agent(changes);
    await one.makeAhead();
    return one;
  }
  return { root, cwd, directory, denied, holders, agent, warmAgent };
}

const commit = (cwd, ...flags) => git(cwd, "commit", "--allow-empty", "--message=Next", ...flags);

/** Each changes what the operator's worktree or a visitor's copy gets, or both. */
const CHANGES = {
  commit({ cwd }, word) {
    writeFiles(cwd, { "notes.txt": word });
    commit(cwd, "--all");
  },
  "edit of the same size and time"({ cwd }, word) {
    const { atime, mtime } = fs.statSync(`${cwd}/dir/a`);
    writeFiles(cwd, { "dir/a": `${word.at(-1)}\n` });
    fs.utimesSync(`${cwd}/dir/a`, atime, mtime);
  },
  add: ({ cwd }, word) => writeFiles(cwd, { [`dir/${word}`]: "" }),
  remove: ({ cwd }) => fs.rmSync(`${cwd}/dir/b`, { force: true }),
  chmod: ({ cwd }) => fs.chmodSync(`${cwd}/dir/a`, fs.statSync(`${cwd}/dir/a`).mode ^ 0o100),
  gitignore: ({ cwd }) => fs.appendFileSync(`${cwd}/.gitignore`, "!c.env\n"),
  exclude: ({ cwd }) => writeFiles(cwd, { ".git/info/exclude": "link\n" }),
  "track what is ignored": ({ cwd }) => git(cwd, "add", "--force", "dir/c.env"),
  "deny rule": ({ denied }) => denied.delete("notes.txt") || denied.add("notes.txt"),
  "a link's way"({ root }) {
    fs.rmSync(`${root}/outside`);
    fs.symlinkSync("original/notes.txt", `${root}/outside`);
  },
  "agent's settings": ({ cwd }, word) => writeFiles(cwd, { ".codex/rules/mine.rules": word }),
  "git's settings": ({ root }) => writeFiles(root, { ".gitconfig": "[core]\nautocrlf = true\n" }),
  attributes: ({ cwd }) => writeFiles(cwd, { ".git/info/attributes": "a eol=crlf\n" }),
  setup: ({ root }, word) => fs.appendFileSync(`${root}/setup.sh`, `touch ${word}\n`),
};
const FOR_WORKTREE = ["commit", "agent's settings", "agent's settings", "attributes", "git's settings", "setup"];
const FOR_COPY = [
  ...["edit of the same size and time", "add", "remove", "chmod", "deny rule", "deny rule"],
  ...["a link's way", "exclude", "track what is ignored", "setup"],
];

test("whatever has happened to the original, a thread gets what it would have made itself", async () => {
  const step = fc.array(fc.constantFrom(...Object.keys(CHANGES)), { maxLength: 2 });
  const property = fc.asyncProperty(
    fc.boolean(),
    fc.array(step, { minLength: 1, maxLength: 3 }),
    async (isAnn, steps) => {
      const place = site();
      const user = isAnn ? ANN : OPERATOR_USER;
      const ahead = await place.warmAgent();
      const plain = place.agent();
      const filesIn = ({ folder }) => {
        expect(textIn(folder, "made-in")).toBe(`${folder}\n`);
        return { ...treeOf(folder), ".git": undefined, "made-in": undefined };
      };
      await ahead.begin(user, "first");
      for (const [index, names] of steps.entries()) {
        for (const name of names) CHANGES[name](place, `word-${index}`);
        const taken = await ahead.begin(user, `ahead-${index}`);
        expect(filesIn(taken), names.join()).toEqual(filesIn(await plain.open(user, `plain-${index}`)));
        if (names.length === 0) expect(taken.wasAhead).toBe(true);
      }
      await ahead.close();
    },
  );
  const singly = (names) => [[], ...names.map((name) => [name])];
  const examples = [
    [false, singly(FOR_WORKTREE)],
    [true, singly(FOR_COPY)],
    [true, singly(["gitignore"])],
  ];
  const numRuns = examples.length + Number(process.env.RUNS ?? 2);
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns, examples, endOnFailure: true });
}, 600_000);

test("a spare becomes one visitor's, within their limits, and is found, made again and erased as theirs", async () => {
  const { directory, holders, warmAgent, agent } = site({ maxPerUser: 2 });
  const { open, begin, nextSpare, close } = await warmAgent();
  const foldersOf = async (user) => {
    const found = [];
    for await (const { workspace } of listWorkspaces(directory, user?.id)) found.push(workspace.folder);
    return found.sort();
  };
  const first = await begin(ANN, "first");
  writeFiles(first.folder, { "notes.txt": "Ann's" });
  expect([await foldersOf(), holders().length]).toEqual([[first.folder], 2]);
  // The operator's would have links that lead out.
  const operators = await begin(OPERATOR_USER, "t");
  const bobs = await begin(BOB, "t");
  expect([operators.wasAhead, bobs.wasAhead, textIn(bobs.folder)]).toEqual([false, true, "original\n"]);

  const following = nextSpare();
  const rivals = await Promise.all([open(ANN, "t"), open(BOB, "second")]);
  expect(rivals.map(({ wasAhead }) => wasAhead).sort()).toEqual([false, true]);
  expect(await foldersOf(BOB)).toEqual([bobs.folder, rivals[1].folder].sort());
  await following;
  await expect(open(BOB, "third")).rejects.toMatchObject({ code: "workspace_limit" });
  await close();

  const restarted = agent();
  const unlinked = restarted.filesOf(BOB, "t", { isKnown: false, chosen: {} });
  expect([(await unlinked.locate()).folder, (await restarted.open(BOB, "t")).folder]).toEqual([
    bobs.folder,
    bobs.folder,
  ]);
  fs.rmSync(path.dirname(bobs.folder), { recursive: true });
  const again = await restarted.open(BOB, "t", { workspace: bobs.workspace });
  expect([again.folder, textIn(again.folder)]).toEqual([bobs.folder, "original\n"]);
  for (const { files } of [first, operators, again, ...rivals]) await files.remove();
  expect(fs.readdirSync(directory)).toEqual([]);
});

test("a taken worktree has its checkpoint before the turn, and no spare leaves a worktree, a branch or a copy", async () => {
  const { root, cwd, directory, holders, warmAgent } = site({ checkpoints: true });
  const { begin, close } = await warmAgent();
  const first = await begin(OPERATOR_USER, "first");
  const taken = await begin(OPERATOR_USER, "taken");
  expect([taken.wasAhead, git(taken.folder, "branch", "--show-current")]).toEqual([true, taken.workspace.branch]);
  const mirrors = () => fs.readdirSync(`${root}/data/checkpoints/folders`);
  const mirror = mirrors().find(
    (name) => textIn(`${root}/data/checkpoints/folders/${name}`, "folder") === taken.folder,
  );
  expect(git(root, `--git-dir=data/checkpoints/folders/${mirror}`, "ls-files")).toContain("notes.txt");

  // The stale spare's branch is then the only one with the old commit.
  for (const { files } of [first, taken]) await files.remove();
  commit(cwd, "--amend");
  const amended = await begin(OPERATOR_USER, "amended");
  await expect.poll(() => holders().length).toBe(2);
  expect([amended.wasAhead, branchesOf(cwd).length]).toEqual([false, 3]);

  // As another process does, which cannot tell whether this one has been killed.
  await removeSpares(directory);
  expect([holders().length, branchesOf(cwd).length]).toEqual([1, 2]);
  const last = await begin(OPERATOR_USER, "last");
  expect([last.wasAhead, textIn(last.folder)]).toEqual([false, "original\n"]);
  for (const { files } of [amended, last]) await files.remove();
  await close();
  expect([fs.readdirSync(directory), branchesOf(cwd), mirrors()]).toEqual([[], ["main"], []]);
  expect(git(cwd, "worktree", "list").split("\n")).toHaveLength(1);
});

test("closing ends a spare's setup, and none is made unasked or for a small folder", async () => {
  const { root, holders, agent, warmAgent } = site();
  const unasked = [agent(), await warmAgent({ ahead: false }), await warmAgent({ setup: undefined })];
  for (const [index, { open }] of unasked.entries()) await open(ANN, String(index));
  const slow = await warmAgent({ setup: ["sh", "-c", `mkdir ${root}/once || { touch ${root}/twice; sleep 600; }`] });
  await slow.open(ANN, "slow");
  await expect.poll(() => fs.existsSync(`${root}/twice`)).toBe(true);
  await slow.close();
  expect(holders()).toHaveLength(4);
});
