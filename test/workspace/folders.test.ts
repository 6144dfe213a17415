// What a thread's own folder is made of, and what its removal spares.
import fs from "node:fs";
import path from "node:path";
import { removeWorkspace } from "@codex-ag-ui/adapter";
import { OPERATOR_USER } from "@codex-ag-ui/core";
import { execaSync } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import { LocalWorkspaces } from "../../packages/adapter/src/workspace/local/workspaces.ts";
import { writeFiles } from "../support/home.ts";
import { git, makeRepository, textIn } from "../support/repository.ts";
import { scratchFolder } from "../support/server.ts";
import { bytes, treeOf } from "./played.ts";

const ANN = { id: "ann", claims: {} };

function site(setup) {
  const root = fs.realpathSync(scratchFolder());
  const cwd = path.join(root, "original");
  fs.mkdirSync(cwd);
  vi.stubEnv("HOME", root);
  onTestFinished(() => vi.unstubAllEnvs());
  const options = { cwd, dataDir: path.join(root, "data"), workspace: { per: "thread", setup } };
  const workspaces = new LocalWorkspaces({ isolated: false }, options);
  const filesOf = (user, workspace, name = "t") =>
    workspaces.of({ key: name, name, threadId: name, user, link: { workspace } });
  const preparation = { chosen: {}, signal: new AbortController().signal, tell() {}, remember() {}, onLost() {} };
  return { root, cwd, filesOf, open: (user = OPERATOR_USER, ...more) => filesOf(user, ...more).open(preparation) };
}

const namesIn = ({ folder }) => Object.keys(treeOf(folder)).sort();

test("a visitor's copy lacks what a submodule, a nested repository or the user's own rules ignore", async () => {
  const { root, cwd, open } = site();
  makeRepository(`${root}/library`, { ".gitignore": ".env\n", "lib.js": "" });
  makeRepository(cwd, { ".gitignore": "dist\n", "app.js": "", "dist/committed.js": "", "dist/built.js": "" });
  git(cwd, "add", "--force", "dist/committed.js");
  git(cwd, "-c", "protocol.file.allow=always", "submodule", "add", `${root}/library`, "module");
  makeRepository(`${cwd}/nested`, { ".gitignore": "\uFEFF.env\n", "index.js": "" });
  writeFiles(root, { ".gitconfig": "[core]\nexcludesFile = ~/mine\n", mine: "*.mine\n" });
  writeFiles(cwd, { "nested/.git/info/exclude": "local\n", ".git/modules/module/info/exclude": "local\n" });
  for (const name of ["module/.env", "module/local", "nested/.env", "nested/local", "a.mine", "nested/b.mine"])
    writeFiles(cwd, { [name]: "SECRET" });
  expect(namesIn(await open(ANN))).toEqual([
    ...[".gitignore", ".gitmodules", "app.js", "dist/committed.js"],
    ...["module/.gitignore", "module/lib.js", "nested/.gitignore", "nested/index.js"],
  ]);
});

test("a folder that is no repository has its .gitignore obeyed, and names that are not UTF-8 are copied", async () => {
  const { cwd, open, filesOf } = site();
  writeFiles(cwd, { ".gitignore": ".env\n", ".env": "SECRET", "node_modules/a.js": "" });
  fs.mkdirSync(bytes(`${cwd}/caf\xe9`));
  for (const name of ["caf\xe9/\xff.txt", "caf\xe9/.env"]) fs.writeFileSync(bytes(`${cwd}/${name}`), "text");
  fs.symlinkSync(bytes(`${cwd}/caf\xe9/\xff.txt`), `${cwd}/link`);
  const copy = await open(ANN);
  expect(namesIn(copy)).toEqual([".gitignore", "caf\xe9/\xff.txt", "link", "node_modules/a.js"]);
  expect(treeOf(copy.folder).link).toBe("link caf\xe9/\xff.txt");
  expect(treeOf((await filesOf(ANN, copy).fork("fork")).folder)).toEqual(treeOf(copy.folder));

  vi.stubEnv("PATH", "/nowhere");
  await expect(open(ANN, undefined, "other")).rejects.toThrow("git is not installed");
});

test.each([
  ["only read", () => {}, false],
  ["renamed a folder", (at) => fs.renameSync(at("src"), at("lib")), true],
  ["renamed a file", (at) => fs.renameSync(at("src/a.js"), at("src/b.js")), true],
  ["deleted a file", (at) => fs.rmSync(at("run.sh")), true],
  ["made a file runnable", (at) => fs.chmodSync(at("run.sh"), 0o755), true],
  [
    "deleted what the original has lost too",
    (at, cwd) => [at("run.sh"), `${cwd}/run.sh`].map((file) => fs.rmSync(file)),
    false,
  ],
])("the operator's copy, in which the agent has %s, stays only if that is work", async (_, work, stays) => {
  for (const isOlder of [false, true]) {
    const { cwd, open } = site(isOlder ? undefined : ["rm", "by-setup"]);
    writeFiles(cwd, { ".gitignore": ".env\n", ".env": "", "src/a.js": "a", "run.sh": "", "by-setup": "" });
    const copy = await open();
    // One of 0.2.0 has no note of what it began with.
    if (isOlder) fs.rmSync(path.join(copy.folder, "../.copied"));
    await new Promise((resolve) => setTimeout(resolve, 25));
    work((name) => path.join(copy.folder, name), cwd);
    expect([(await removeWorkspace(copy)).length, fs.existsSync(copy.folder)]).toEqual([Number(stays), stays]);
  }
});

test("a setup may be in the home folder", async () => {
  const { root, open } = site(["~/setup.sh", "~/settings"]);
  writeFiles(root, { "setup.sh": '#!/bin/sh\ncp "$1" notes.txt', settings: "mine" });
  fs.chmodSync(`${root}/setup.sh`, 0o755);
  expect(textIn((await open()).folder)).toBe("mine");
});

// CI has git-crypt.
test.skipIf(!process.env.CI && execaSync("git-crypt", ["--version"], { reject: false }).failed)(
  "a worktree of a repository that git-crypt has unlocked has its files in plain text",
  async () => {
    const { cwd, open } = site();
    makeRepository(cwd);
    git(cwd, "crypt", "init");
    writeFiles(cwd, { ".gitattributes": "key filter=git-crypt diff=git-crypt\n", key: "plain" });
    git(cwd, "add", "--all");
    git(cwd, "commit", "--message=Key");
    const worktree = await open();
    expect([textIn(worktree.folder, "key"), await removeWorkspace(worktree)]).toEqual(["plain", []]);
    expect([textIn(cwd, "key"), git(cwd, "status", "--short")]).toEqual(["plain", ""]);
    expect(fs.existsSync(`${cwd}/.git/git-crypt/keys/default`)).toBe(true);
  },
);

test("a fork of a sparse checkout has the same status as its parent", async () => {
  const { cwd, open, filesOf } = site();
  makeRepository(cwd, { "app/a.js": "", "app/b.js": "", "other/c.js": "" });
  git(cwd, "sparse-checkout", "set", "app");
  const parent = await open();
  writeFiles(parent.folder, { "app/a.js": "staged", "app/b.js": "not staged" });
  git(parent.folder, "add", "app/a.js");
  const fork = await filesOf(OPERATOR_USER, parent).fork("fork");
  expect(git(fork.folder, "status", "--short")).toBe("M  app/a.js\n M app/b.js");
});

test.each([
  ["renamed", ["branch", "-m", "feature"], false, "feature"],
  ["renamed, and git has forgotten it", ["branch", "-m", "feature"], true, "feature"],
  ["left for another", ["switch", "-c", "feature"], false, "feature"],
  ["left for none", ["switch", "--detach"], false, ""],
])(
  "a worktree that is lost after its branch was %s is made again with its commits",
  async (_, move, prunes, branch) => {
    const { cwd, open } = site();
    makeRepository(cwd);
    const lost = await open();
    const commit = (text) => [writeFiles(lost.folder, { "notes.txt": text }), git(lost.folder, "commit", "-am", text)];
    commit("first");
    git(lost.folder, ...move);
    commit("second");
    fs.rmSync(path.dirname(lost.folder), { recursive: true });
    if (prunes) git(cwd, "worktree", "prune");
    const { folder } = await open(OPERATOR_USER, lost);
    expect([textIn(folder), git(folder, "branch", "--show-current")]).toEqual(["second", branch]);
  },
);
