// Listing, writing and archives.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { execaSync } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { writeFiles } from "../support/home.ts";
import { runInput } from "../support/http.ts";
import { namesUnder, unzipped } from "../support/remotes.ts";
import { git, makeRepository, textIn } from "../support/repository.ts";
import { JWT_SECRET, scratchFolder, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";
import { Actor } from "./actor.ts";

const STARTER = { ".gitignore": "*.log\n", "README.md": "Hello\n", "src/app.js": "app\n" };
const outcome = { status: "completed" };
const codeOf = (request) => request.then(() => "done").catch(({ status, code }) => [status, code].join(" ").trim());

function actor(options) {
  const root = fs.realpathSync(scratchFolder());
  const cwd = path.join(root, "starter");
  const dataDir = path.join(root, "data");
  writeFiles(cwd, STARTER);
  const turns = [];
  const play = async (folder) => ({ outcome, calls: (await turns.shift()?.(folder)) ?? [] });
  const agent = new Actor({ cwd, dataDir, checkpoints: true, ...options }, play);
  onTestFinished(() => agent.close());
  return { agent, root, cwd, dataDir, turns };
}

async function site(options, limits) {
  const { agent, ...rest } = actor(options);
  const access = { token: TOKEN, jwtSecret: JWT_SECRET, dataDir: rest.dataDir, limits };
  const { url, logs } = await startServer({ main: { agent, visitors: true } }, access);
  async function threadOf(who, threadId = "t") {
    const token = who === "operator" ? TOKEN : await visitorToken(who, ["main"]);
    const thread = new BridgeAgent({ url, token, threadId });
    await thread.createThread();
    return Object.assign(thread, { api: undoClient(url, token) });
  }
  const holders = () => fs.readdirSync(path.join(rest.dataDir, "workspaces/sqlite"));
  const folder = () => path.join(rest.dataDir, "workspaces/sqlite", holders()[0], "starter");
  return { ...rest, url, logs, threadOf, holders, folder };
}

test("a visitor lists, writes and takes away a folder before its first turn, which then works in it", async () => {
  const { root, turns, threadOf, holders, folder } = await site({ workspace: { per: "thread" } });
  const ann = await threadOf("ann");
  const photo = randomBytes(3 * 2 ** 20);
  const [page] = await Promise.all([ann.listFiles(), ann.writeFile("public/ö #1?.png", photo), ann.listFiles()]);
  expect(page.entries).toContainEqual({ name: "README.md", kind: "file", size: 6 });
  expect(await ann.writeFile("empty", "")).toEqual({ path: "empty", size: 0 });
  expect(Buffer.from(await (await ann.readFile("public/ö #1?.png")).arrayBuffer()).equals(photo)).toBe(true);
  expect(holders()).toHaveLength(1);

  writeFiles(root, { "outside/secret": "secret" });
  writeFiles(folder(), { "debug.log": "log", "node_modules/a/a.js": "a", "app/.git/config": "", "app/main.js": "m" });
  writeFiles(folder(), { "..\\up": "up", ".attachments/other/1/a.txt": "theirs", "run.sh": "old" });
  fs.chmodSync(path.join(folder(), "run.sh"), 0o755);
  fs.symlinkSync("src", path.join(folder(), "lib"));
  fs.symlinkSync(path.join(root, "outside"), path.join(folder(), "out"));
  execaSync("mkfifo", [path.join(folder(), "pipe")]);
  await ann.writeFile("run.sh", "new");
  expect(await ann.writeFile("lib/more.js", "more")).toEqual({ path: "src/more.js", size: 4 });

  const listed = [];
  for (let cursor = ""; cursor !== null; ) {
    const { entries, nextCursor } = await ann.listFiles({ cursor, limit: 4 });
    listed.push(entries.map(({ name, kind }) => name + { file: "", folder: "/", link: "@" }[kind]).join(" "));
    cursor = nextCursor;
  }
  expect(listed).toEqual([
    "app/ lib/ node_modules/ public/",
    "src/ ..\\up .gitignore debug.log",
    "empty out@ README.md run.sh",
  ]);
  expect((await ann.listFiles({ path: "lib" })).entries.map(({ name }) => name)).toEqual(["app.js", "more.js"]);
  for (const missing of ["out", "..", "/", "README.md", "none", ".attachments/other", "x".repeat(300)])
    expect(await codeOf(ann.listFiles({ path: missing })), missing).toBe("404 not_found");
  for (const query of [{ path: "a\0" }, { limit: 1001 }, { cursor: "?" }])
    expect(await codeOf(ann.listFiles(query))).toBe("400 invalid_request");

  const forbidden = ["../x", "/etc/x", "out/x", ".git/hooks/pre-commit", "app/.GIT/config", ".git", ".attachments/a"];
  for (const file of [...forbidden, ".codex/config.toml", "app/.claude/settings.json", ".mcp.json"])
    expect(await codeOf(ann.writeFile(file, "x")), file).toBe("403 forbidden");
  for (const file of ["src", "new/", "README.md/x", "a\0b", "x".repeat(300), "d/".repeat(101)])
    expect(await codeOf(ann.writeFile(file, "x")), file).toBe("400 invalid_request");
  expect(namesUnder(path.join(root, "outside"))).toEqual(["secret"]);

  const archive = await ann.readArchive();
  expect(archive.headers.get("content-type")).toBe("application/zip");
  const taken = await unzipped(archive);
  const names = [".._up", ".gitignore", "README.md", "app/main.js", "empty", "lib", "public/ö #1?.png", "run.sh"];
  expect(namesUnder(taken)).toEqual([...names, "src/app.js", "src/more.js"]);
  expect(fs.readFileSync(path.join(taken, "public/ö #1?.png")).equals(photo)).toBe(true);
  expect([fs.statSync(path.join(taken, "run.sh")).mode & 0o777, fs.readlinkSync(path.join(taken, "lib"))]).toEqual([
    0o755,
    "src",
  ]);
  const all = namesUnder(await unzipped(await ann.readArchive({ ignored: true })));
  expect(all.filter((name) => !namesUnder(taken).includes(name))).toEqual(["debug.log", "node_modules/a/a.js"]);

  // While a command of the agent's runs, the time alone would make these writes the agent's.
  turns.push((own) => [
    async () => {
      await ann.diff();
      writeFiles(own, { "README.md": "Agent\n", "src/app.js": "agent\n" });
      await ann.writeFile("notes/mine.md", "Mine\n");
      await ann.writeFile("src/app.js", "mine\n");
      await ann.writeFile("debug.log", "mine\n");
    },
  ]);
  const input = runInput("t", "Work");
  expect((await ann.api.run(input)).outcome).toBe("success");
  const { changes, leftOut } = await ann.diff();
  expect([changes.map((change) => change.path), leftOut]).toEqual([["README.md", "src/app.js"], []]);
  const undo = { messageId: input.messages[0].id };
  await expect(ann.revert(undo)).rejects.toMatchObject({ code: "conflict", paths: ["src/app.js"] });
  expect(await ann.revert({ ...undo, keep: ["src/app.js"] })).toEqual({ reverted: ["README.md"] });
  expect([textIn(folder(), "notes/mine.md"), textIn(folder(), "src/app.js")]).toEqual(["Mine\n", "mine\n"]);

  const bob = new BridgeAgent({ url: ann.url, token: await visitorToken("bob", ["main"]), threadId: "t" });
  for (const request of [() => bob.listFiles(), () => bob.writeFile("a", "a"), () => bob.readArchive()])
    expect(await codeOf(request())).toBe("404 thread_not_found");
  expect(await codeOf(ann.commit({ message: "Work" }))).toBe("400 unsupported");

  fs.rmSync(folder(), { recursive: true });
  for (const request of [() => ann.listFiles(), () => ann.writeFile("a", "a"), () => ann.readArchive()])
    expect(await codeOf(request())).toBe("409 no_folder");
  expect((await ann.api.run(runInput("t", "Again"))).notices).toMatchObject([{ kind: "workspace" }]);
  expect((await ann.listFiles()).entries).toHaveLength(3);
});

test("a shared folder is the operator's alone, and its archive has what git tracks though a rule ignores it", async () => {
  const { cwd, threadOf } = await site({});
  makeRepository(cwd, { "kept.log": "kept" });
  git(cwd, "add", "--force", "kept.log");
  const ann = await threadOf("ann");
  for (const request of [() => ann.listFiles(), () => ann.writeFile("a", "a"), () => ann.readArchive()])
    expect(await codeOf(request())).toBe("403 forbidden");
  const operator = await threadOf("operator");
  await operator.writeFile(path.join(cwd, ".codex/config.toml"), "");
  await operator.writeFile("debug.log", "log");
  expect(await codeOf(operator.writeFile(".git/config", ""))).toBe("403 forbidden");
  const names = namesUnder(await unzipped(await operator.readArchive()));
  expect(names).toEqual([".codex/config.toml", ".gitignore", "README.md", "kept.log", "src/app.js"]);
});

test("writes and archives keep to the limits, and a folder that no turn has used goes with its thread", async () => {
  const limits = { fileBytes: 500_000, bodyBytes: 700_000, streamsPerUser: 2 };
  const { threadOf, holders } = await site({ workspace: { per: "thread", maxBytes: 1e6 } }, limits);
  const [one, other] = [await threadOf("ann", "one"), await threadOf("ann", "other")];
  expect(await codeOf(one.writeFile("huge", Buffer.alloc(700_001)))).toBe("413 too_large");
  const writes = ["a", "b", "c"].map((name) => codeOf(one.writeFile(name, randomBytes(300_000))));
  writes.push(codeOf(one.writeFile("d", randomBytes(300_000))));
  expect((await Promise.all(writes)).sort()).toEqual(["413 storage_exceeded", "done", "done", "done"]);
  await expect(other.writeFile("e", randomBytes(300_000))).rejects.toThrow("the limit is 1 MB");
  await expect(one.readArchive()).rejects.toMatchObject({ status: 413, message: expect.stringContaining("fileBytes") });
  for (const name of ["a", "b", "c", "d"]) await one.writeFile(name, "");
  await other.writeFile("e", randomBytes(300_000));

  // Each gives its place back, whether it is read, dropped or only asked about.
  for (let round = 0; round < 3; round++) {
    await (await other.readArchive()).arrayBuffer();
    await expect.poll(async () => (await other.api.send("HEAD", "/threads/other/archive")).status).toBe(200);
  }
  for (const id of ["one", "other"]) await one.api.json("DELETE", `/threads/${id}`);
  expect(holders()).toEqual([]);
});

test("a setup that fails is told of in the caller's terms, and deleting the thread ends one that runs", async () => {
  const gate = path.join(scratchFolder(), "gate");
  const script = `[ -e ${gate} ] || { echo PRIVATE; exit 3; }; echo > ${gate}.begun; sleep 600`;
  const { threadOf, holders, logs } = await site({ workspace: { per: "thread", setup: ["sh", "-c", script] } });
  const [ann, operator] = [await threadOf("ann"), await threadOf("operator")];
  await expect(operator.listFiles()).rejects.toMatchObject({
    status: 503,
    message: expect.stringContaining("PRIVATE"),
  });
  await expect(ann.listFiles()).rejects.toThrow(/^Your files could not be prepared\. Try again later\.$/);
  expect(logs.filter(({ owner, error }) => owner?.includes("ann") && error?.includes("PRIVATE"))).toHaveLength(1);
  await operator.api.json("DELETE", "/threads/t");

  fs.writeFileSync(gate, "");
  const listing = codeOf(ann.listFiles());
  await expect.poll(() => fs.existsSync(`${gate}.begun`)).toBe(true);
  await ann.api.json("DELETE", "/threads/t");
  expect([await listing, holders()]).toEqual(["404 thread_not_found", []]);
});

test("in the library, a host that stores links is given the one that a write has made", async () => {
  const { agent, turns } = actor({ workspace: { per: "thread" } });
  await agent.thread(agent.threadId).workspace.write("brief.md", "Tea");
  let seen;
  turns.push((folder) => [() => (seen = textIn(folder, "brief.md"))]);
  agent.addMessage({ id: "1", role: "user", content: "Read" });
  await agent.runAgent();
  expect(seen).toBe("Tea");
  expect(namesUnder(await unzipped(await agent.thread().workspace.archive()))).toContain("brief.md");

  let link = null;
  const ann = agent.withUser({ id: "ann" });
  await ann.thread("t", { link, onLink: (changed) => (link = changed) }).workspace.write("a", new Uint8Array([65]));
  const { workspace } = ann.thread("t", { link });
  expect(Buffer.from((await workspace.read("a")).bytes).toString()).toBe("A");
  expect(await workspace.list({ path: "none" })).toBeUndefined();
  expect(await codeOf(workspace.write("a", 5))).toBe("invalid_input");
  const { folder } = await workspace.locate();
  await ann.thread("t", { link }).delete();
  expect(fs.existsSync(folder)).toBe(false);
});

test.each([
  ["ann", { workspace: { per: "thread" } }],
  ["bob", "a folder that the host has chosen"],
  ["operator", { workspace: { per: "thread" } }],
])("what a folder's repositories name outside it is read only for the operator: %s", async (who, options) => {
  const chosen = fs.realpathSync(scratchFolder());
  const { root, turns, threadOf } = await site(who === "bob" ? { cwd: () => chosen } : options);
  const outside = path.join(root, "outside");
  makeRepository(outside, { "tracked.log": "" });
  const [dotGit, rules] = [`${outside}/.git`, `${outside}/.git/info/exclude`];
  writeFiles(outside, { ".git/info/exclude": "guess\n", config: `[core]\nexcludesFile = ${rules}\n` });
  const ways = ["common", "include", "link", "pointer", "setting"];
  let folder;
  // A real model takes longer to answer than a checkpoint does.
  const willDo = (call) => turns.push((at) => thread.api.diff("t").then(() => [() => call(at)]));
  willDo((at) => {
    folder = at;
    for (const way of [...ways, "own"]) writeFiles(at, { [`${way}/guess`]: "a\n" });
    for (const way of ["common", "include", "link", "setting", "own"]) git(`${at}/${way}`, "init", "--template=");
    git(`${at}/setting`, "config", "core.excludesFile", rules);
    git(`${at}/include`, "config", "include.path", `${outside}/config`);
    writeFiles(at, { "common/.git/commondir": dotGit, "pointer/.git": `gitdir: ${dotGit}\n` });
    writeFiles(at, { "own/.git/info/exclude": "guess\n", ".gitignore": "*.log\n", "tracked.log": "" });
    fs.symlinkSync(`${dotGit}/info`, `${at}/link/.git/info`);
  });
  const thread = await threadOf(who);
  const turn = async (text) => expect((await thread.api.run(runInput("t", text), "main")).outcome).toBe("success");
  const taken = async () => namesUnder(await unzipped(await thread.readArchive()));
  const diffed = async () => (await thread.api.diff("t")).body.changes.flatMap(({ path, diff }) => (diff ? path : []));
  const guesses = (names) => names.filter((name) => /guess|tracked/.test(name));
  const isOperator = who === "operator";
  const unread = isOperator ? [] : ways.map((way) => `${way}/guess`);

  await turn("Plant");
  expect([guesses(await taken()), guesses(await diffed())]).toEqual([unread, unread]);

  // The folder itself, whose rules checkpoints obey, and whose index says what an archive takes in any case.
  writeFiles(folder, { ".git": `gitdir: ${dotGit}\n` });
  willDo((at) => writeFiles(at, { guess: "a\n" }));
  await turn("Guess");
  expect((await diffed()).includes("guess")).toBe(!isOperator);
  expect((await taken()).includes("tracked.log")).toBe(isOperator);
  expect((await thread.api.thread("t")).workspace.branch).toBe(isOperator ? "main" : undefined);
  fs.rmSync(`${folder}/.git`);
  git(folder, "init");
  fs.symlinkSync(`${dotGit}/index`, `${folder}/.git/index`);
  expect((await taken()).includes("tracked.log")).toBe(isOperator);
  fs.rmSync(`${folder}/.git/index`);
  git(folder, "add", "--force", "tracked.log");
  expect(await taken()).toContain("tracked.log");
});
