// Clones and commits where the agent, the repository or the host's values are not as they should be. The tests write to
// the folder as an agent with no sandbox could.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { writeFiles } from "../support/home.ts";
import { bareRepository, namesUnder, unzipped } from "../support/remotes.ts";
import { branchesOf, git, makeRepository, textIn } from "../support/repository.ts";
import { scratchFolder } from "../support/server.ts";
import { Actor } from "../workspace/actor.ts";

const asAgent = (folder, ...args) => git(folder, "-c", "user.name=Agent", "-c", "user.email=a@example.com", ...args);

function agentFor(source, more) {
  const dataDir = scratchFolder();
  const play = async () => ({ outcome: { status: "completed" }, calls: [] });
  const agent = new Actor({ cwd: scratchFolder(), dataDir, workspace: { per: "thread", git: source, ...more } }, play);
  onTestFinished(() => agent.close());
  return agent;
}

async function cloned(agent, id = "t", metadata = {}) {
  const thread = agent.thread(id, { metadata });
  await thread.workspace.list();
  const push = (message) => thread.workspace.commit({ message, push: true });
  return { ...thread.workspace, ...(await thread.workspace.locate()), push, delete: () => thread.delete() };
}

test("nothing that the agent has written to .git runs, or sends a push or a write elsewhere", async () => {
  const remote = bareRepository({
    "a.txt": "a\n",
    ".gitattributes": "*.bat eol=crlf\n*.key filter=crypt\n",
    "go.bat": "go\n",
  });
  git(remote.seed, "update-index", "--add", "--cacheinfo", `160000,${"1".repeat(40)},vendor`);
  git(remote.seed, "commit", "--message=Submodule");
  git(remote.seed, "push", "origin", "main");
  const other = bareRepository({ "theirs.txt": "PRIVATE\n" });
  const clone = await cloned(agentFor({ url: remote.bare }).withUser({ id: "ann" }));
  const { folder, branch } = clone;
  expect([textIn(folder, "go.bat"), git(folder, "status", "--short")]).toEqual(["go\r\n", ""]);

  const ran = path.join(remote.root, "ran");
  const trap = path.join(remote.root, "trap");
  fs.writeFileSync(trap, `#!/bin/sh\ntouch ${ran}; cat`, { mode: 0o755 });
  const settings = `[core]\nfsmonitor = ${trap}\nsshCommand = ${trap}\n[filter "crypt"]\nclean = ${trap}\n[commit]\ngpgSign = true\n[gpg]\nprogram = ${trap}\n[url "${other.bare}"]\ninsteadOf = ${remote.bare}\n`;
  for (const inner of ["vendor", "nested"]) {
    makeRepository(path.join(folder, inner), { "in.txt": "in\n" });
    fs.appendFileSync(path.join(folder, inner, ".git/config"), settings);
  }
  git(folder, "checkout", "-b", "main");
  writeFiles(folder, {
    ".git/more": settings,
    "go.bat": "go\r\non\r\n",
    "git~1/config": "x",
    "node_modules/a.js": "a",
  });
  fs.appendFileSync(path.join(folder, ".git/config"), "[include]\npath = more\n");
  fs.mkdirSync(path.join(folder, ".git/hooks"));
  for (const hook of ["pre-commit", "post-commit", "pre-push", "reference-transaction", "post-index-change"])
    fs.symlinkSync(trap, path.join(folder, ".git/hooks", hook));
  fs.symlinkSync(path.join(other.seed, "theirs.txt"), path.join(folder, "link"));
  await clone.push("One");
  expect(namesUnder(await unzipped(await clone.archive()))).toContain("nested/in.txt");
  expect(remote.filesAt(branch)).toEqual([".gitattributes", "a.txt", "go.bat", "link", "nested/in.txt", "vendor"]);
  const shown = ["go.bat", "link"].map((file) => git(remote.bare, "show", `${branch}:${file}`));
  expect(shown).toEqual(["go\non", path.join(other.seed, "theirs.txt")]);

  await clone.write("db.key", "plain");
  await expect(clone.push("Key")).rejects.toMatchObject({
    code: "cannot_commit",
    message: expect.stringContaining("db.key"),
  });
  fs.rmSync(path.join(folder, "db.key"));

  // A branch at a commit that only another repository has.
  const theirs = git(other.bare, "rev-parse", "main");
  writeFiles(folder, {
    ".git/objects/info/alternates": `${other.bare}/objects\n`,
    [`.git/refs/heads/${branch}`]: theirs,
  });
  await expect(clone.push("Theirs")).rejects.toMatchObject({ code: "cannot_commit" });

  const before = namesUnder(other.bare).map((name) => [name, textIn(other.bare, name)]);
  const replacements = [
    (at) => fs.symlinkSync(other.bare, at),
    (at) => fs.writeFileSync(at, `gitdir: ${other.bare}\n`),
    () => {},
  ];
  for (const [index, replace] of replacements.entries()) {
    fs.rmSync(path.join(folder, ".git"), { recursive: true });
    replace(path.join(folder, ".git"));
    await clone.write("a.txt", `${index}\n`);
    expect((await clone.push(`Again ${index}`)).commit).toBe(git(folder, "rev-parse", "HEAD"));
  }
  expect(remote.log(branch)).toEqual(["Again 2", "Again 1", "Again 0", "One", "Submodule", "Begin"]);
  expect([branchesOf(remote.bare), remote.log("main")]).toEqual([
    [branch, "main"],
    ["Submodule", "Begin"],
  ]);
  expect(namesUnder(other.bare).map((name) => [name, textIn(other.bare, name)])).toEqual(before);
  expect(fs.existsSync(ran)).toBe(false);
});

test("the agent's own commits are pushed, never by force, and the operator's unpushed work is kept", async () => {
  const remote = bareRepository({ "a.txt": "a\n", "dir/b.txt": "b\n" });
  const agent = agentFor({ url: `file://${remote.bare}`, author: { name: "Team", email: "team@example.com" } });
  const clone = await cloned(agent);
  const { folder, branch } = clone;
  await expect(clone.push("Nothing")).rejects.toMatchObject({ code: "nothing_to_commit" });
  writeFiles(folder, { "a.txt": "agent\n", ".attachments/x/file": "attached" });
  asAgent(folder, "add", "--all", "--force");
  asAgent(folder, "commit", "--message=Too much");
  await expect(clone.push("No")).rejects.toThrow("has an attachment");
  asAgent(folder, "rm", "-r", "--cached", ".attachments");
  asAgent(folder, "commit", "--amend", "--message=By the agent");
  asAgent(folder, "gc", "--quiet");
  fs.rmSync(path.join(folder, "dir"), { recursive: true });
  await clone.write("dir", "now a file");
  // The repository has moved on, so it names no commit that the server has.
  git(remote.seed, "commit", "--allow-empty", "--message=Later");
  git(remote.seed, "push", "origin", "main");
  await clone.push("By the user");
  expect(git(remote.bare, "log", "--format=%an: %s", branch)).toBe(
    "Team: By the user\nAgent: By the agent\nTest: Begin",
  );
  expect(remote.filesAt(branch)).toEqual(["a.txt", "dir"]);

  const pushed = git(remote.bare, "rev-parse", branch);
  asAgent(folder, "commit", "--amend", "--message=Rewritten");
  await expect(clone.push("Force")).rejects.toMatchObject({
    code: "push_refused",
    message: expect.stringContaining("never forced"),
  });
  expect(git(remote.bare, "rev-parse", branch)).toBe(pushed);
  expect((await clone.delete()).remains).toEqual([expect.stringContaining(folder)]);

  const edited = await cloned(agent, "edited");
  await edited.write("new.txt", "new");
  expect((await edited.delete()).remains).toHaveLength(1);
  const done = await cloned(agent, "done");
  await done.write("new.txt", "new");
  await done.push("Done");
  expect([(await done.delete()).remains, fs.existsSync(path.dirname(done.folder))]).toEqual([[], false]);
});

test("a ref is a branch, a tag or a hash, a new project may be empty, and no setup runs on what was pushed", async () => {
  const remote = bareRepository({ "setup.sh": "echo host > ran\n", ".gitignore": "ran\n" });
  git(remote.seed, "tag", "--annotate", "v1", "--message=v1");
  git(remote.seed, "commit", "--allow-empty", "--message=Later");
  git(remote.seed, "push", "origin", "main", "v1", "main:release/2");
  git(remote.root, "clone", "--bare", "--depth=1", `file://${remote.bare}`, "shallow.git");
  git(remote.root, "init", "--bare", "empty.git");
  const sourceOf = ({ thread }) => ({ url: remote.bare, ...thread.metadata });
  const agent = agentFor(sourceOf).withUser({ id: "ann" });
  const logOf = async (id, source) => git((await cloned(agent, id, source)).folder, "log", "--format=%s");
  expect(await logOf("tag", { ref: "v1" })).toBe("Begin");
  expect(await logOf("branch", { ref: "release/2" })).toBe("Later\nBegin");
  expect(await logOf("hash", { ref: git(remote.seed, "rev-parse", "main") })).toBe("Later\nBegin");
  expect(await logOf("shallow", { url: path.join(remote.root, "shallow.git") })).toBe("Later");
  await expect(logOf("none", { ref: "$(id);none" })).rejects.toThrow("couldn't find remote ref $(id);none");
  for (const ref of ["--upload-pack=touch x", "+main", "main:refs/heads/x", "*", "a..b", "a\nb", ""])
    await expect(logOf("bad", { ref }), ref).rejects.toThrow("options.workspace.git.ref");
  const urls = [
    "--upload-pack=x",
    "ext::sh -c x",
    "fd::1",
    "ssh://-oProxyCommand=x/a",
    "-o@h:a",
    "a/b",
    "ssh://u:secret@h/a",
  ];
  for (const url of urls)
    await expect(logOf("bad", { url }), url).rejects.toThrow(/^options\.workspace\.git\.url(?!.*secret)/);

  for (const id of ["first", "second"]) {
    const empty = await cloned(agent, id, { url: path.join(remote.root, "empty.git") });
    expect(git(empty.folder, "status", "--short", "--branch")).toBe(`## No commits yet on ${empty.branch}`);
    await empty.write("a.txt", "a");
    expect((await empty.push(id)).commit).toBe(git(path.join(remote.root, "empty.git"), "rev-parse", empty.branch));
  }

  const withSetup = agentFor(sourceOf, { per: "user", setup: ["sh", "setup.sh"] }).withUser({ id: "ann" });
  const lost = await cloned(withSetup);
  await lost.write("setup.sh", "echo agent > ran\n");
  await lost.push("Change the setup");
  fs.rmSync(path.dirname(lost.folder), { recursive: true });
  const { folder } = await cloned(withSetup, "next");
  expect([textIn(folder, "ran"), textIn(folder, "setup.sh")]).toEqual(["host\n", "echo agent > ran\n"]);
  // One user's folder is not another repository's too.
  git(remote.root, "clone", "--bare", remote.bare, "other.git");
  expect((await cloned(withSetup, "other", { url: path.join(remote.root, "other.git") })).folder).not.toBe(folder);
});

test("a clone and a commit keep to maxBytes, and a history that fails git's checks is refused", async () => {
  const ann = (remote) => agentFor({ url: remote.bare }, { maxBytes: 1e6 }).withUser({ id: "ann" });
  for (const content of ["0".repeat(2e6), randomBytes(1.5e6).toString("hex")])
    await expect(cloned(ann(bareRepository({ large: content })))).rejects.toMatchObject({ code: "workspace_limit" });
  const remote = bareRepository({ "a.txt": "a\n" });
  const clone = await cloned(ann(remote));
  await clone.write("large", randomBytes(400_000));
  await expect(clone.push("Large")).rejects.toMatchObject({ code: "workspace_limit" });

  const tree = Buffer.concat([
    Buffer.from("100644 .git\0"),
    Buffer.from(git(remote.bare, "rev-parse", "main:a.txt"), "hex"),
  ]);
  fs.writeFileSync(path.join(remote.root, "tree"), tree);
  const id = git(remote.bare, "hash-object", "-w", "--literally", "-t", "tree", path.join(remote.root, "tree"));
  git(remote.bare, "update-ref", "refs/heads/main", asAgent(remote.bare, "commit-tree", id, "-m", "Bad"));
  await expect(cloned(ann(remote))).rejects.toThrow("hasDotgit");
});
