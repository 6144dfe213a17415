// Files of which there is no copy: what a turn does to them is told, and no revert costs their data unasked.
import { execSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { git, makeRepository } from "../support/repository.ts";
import { site, treeOf } from "./played.ts";

const LARGE = 10e6 + 1;
const shell = (cwd, command) => () => execSync(command, { cwd });
const pathsIn = ({ changes }) => changes.map(({ path }) => path);

test("an ignored database in a folder that is moved is named, shown in no diff, and not deleted", async () => {
  const files = { ".gitignore": "/api/data/\n", "api/index.js": "code", "api/data/app.db": "ROWS" };
  const { folder, read, turn, revert, diff } = site(files);
  await turn("m", shell(folder, "mv api server"));
  const told = await diff();
  expect([pathsIn(told), told.leftOut]).toEqual([
    ["api/index.js", "server/index.js"],
    ["api/data/app.db", "server/data/app.db"],
  ]);
  expect(JSON.stringify(told)).not.toContain("ROWS");
  expect(await revert({ messageId: "m" })).toEqual(["api/index.js", "server/index.js"]);
  expect(read("server/data/app.db")).toBe("ROWS");
});

test.each([
  ["packs a large file", "gzip big", ["big"], ["big.gz"]],
  ["packs an ignored file", "gzip -c .env > env.gz; rm .env", [".env"], ["env.gz"]],
  [
    "copies an ignored file and writes a longer one over it",
    "cp .env old; echo A=longer-text > .env",
    [".env"],
    ["old"],
  ],
  ["moves an ignored file over another", "mv .env notes", [".env"], ["notes"]],
  ["packs a folder that is too full to look into", "tar cf all.tar uploads; rm -r uploads", ["uploads/"], ["all.tar"]],
  ["packs a denied file", "gzip -c id.pem > id.gz; rm id.pem", [], ["id.gz"]],
])(
  "a revert of a turn that %s is refused, until its files are kept or the loss is accepted",
  async (_, command, lost, paths) => {
    const uploads = Array.from({ length: command.includes("uploads") ? 1001 : 0 }, (_, name) => [
      `uploads/${name}`,
      "x",
    ]);
    const files = { ".gitignore": ".env\nuploads\n", ".env": "A=SECRET", "id.pem": "KEY", notes: "", big: "" };
    const { folder, at, begin, revert, diff, write } = site(
      { ...files, ...Object.fromEntries(uploads) },
      {
        denied: (file) => file.endsWith(".pem"),
      },
    );
    fs.truncateSync(at("big"), LARGE);
    const turn = await begin("m");
    await turn.call(() => write("typed", "new"), "apply_patch", { changes: [{ path: "typed" }] });
    await turn.call(shell(folder, command));
    await turn.end();
    const told = await diff();
    expect([told.leftOut, told.turns[0].leftOut]).toEqual([lost, lost.length || undefined]);
    if (command.startsWith("mv")) expect(JSON.stringify(told)).not.toContain("SECRET");

    for (const dryRun of [true, false])
      await expect(revert({ messageId: "m", dryRun })).rejects.toMatchObject({ code: "conflict", paths, lost });
    expect(await revert({ messageId: "m", keep: paths, dryRun: true })).toEqual(["typed"]);
    expect(await revert({ messageId: "m", keep: paths })).toEqual(["typed"]);
    expect(await revert({ messageId: "m", acceptLoss: true })).toEqual(paths);
  },
);

test("a copy that one turn has made counts as the only one once a later turn has removed the original", async () => {
  const { folder, turn, revert } = site({ ".gitignore": ".env\n", ".env": "A=1" });
  await turn("m1", shell(folder, "cp .env saved"));
  await turn("m2", shell(folder, "rm .env"));
  await expect(revert({ messageId: "m1" })).rejects.toMatchObject({ paths: ["saved"], lost: [".env"] });
});

test("a file that a turn has moved is not removed while its old name is taken, or stays as its user left it", async () => {
  const { folder, write, turn, revert } = site({ a: "first" });
  await turn("m1", shell(folder, "mv a b"));
  write("a", "second");
  await expect(revert({ messageId: "m1", keep: ["a"] })).rejects.toMatchObject({ paths: ["b"], lost: ["a"] });

  await turn("m2", () => write("notes", "the agent's"));
  write("notes", "the agent's, and mine");
  await turn("m3", shell(folder, "gzip notes"));
  await expect(revert({ messageId: "m2" })).rejects.toMatchObject({ paths: ["notes.gz"], lost: ["notes"] });
});

test("edits beside a build, and commands beside a log that grows, are undone without a question", async () => {
  const files = { ".gitignore": "dist\n*.log\ntmp\n", "dist/a.js": "built", "a.log": "one\n", "a.js": "old" };
  const { folder, write, begin, turn, revert, diff } = site(files);
  const first = await begin("m1");
  await first.call(() => write("a.js", "new"), "apply_patch", { changes: [{ path: "a.js" }] });
  await first.call(shell(folder, "rm -r dist; mkdir dist; echo again > dist/a.js; touch dist/b.js"));
  await first.end();
  await turn("m2", shell(folder, "echo two >> a.log; echo x > made; mkdir node_modules; touch node_modules/a"));
  expect((await diff()).leftOut).toEqual(["a.log", "dist/a.js"]);
  expect(await revert({ messageId: "m2" })).toEqual(["made"]);
  expect(await revert({ messageId: "m1" })).toEqual(["a.js"]);
});

test.each(["edits", "deletes"])("a patch that %s an ignored file, even a committed one, is in leftOut", async (how) => {
  const { folder, at, write, begin, diff } = site();
  makeRepository(folder, { ".gitignore": ".env\n*.lock\n", ".env": "A=1", "a.lock": "one" });
  git(folder, "add", "--force", "a.lock");
  const turn = await begin("m");
  const changes = [{ path: ".env" }, { path: "a.lock" }];
  const patch = () => changes.map(({ path }) => (how === "edits" ? write(path, "two") : fs.rmSync(at(path))));
  await turn.call(patch, "apply_patch", { changes });
  await turn.end();
  expect(await diff()).toEqual({
    changes: [],
    leftOut: [".env", "a.lock"],
    turns: [{ messageId: "m", files: 0, leftOut: 2, undone: false, canRedo: false }],
  });
});

test("a file that git has come to ignore is still undone, but its text is in no diff", async () => {
  const { folder, write, read, turn, revert, diff } = site({ ".env": "A=", "inner/local": "A=", "inner/open": "" });
  git(`${folder}/inner`, "init");
  await turn("m1");
  write(".gitignore", ".env\n");
  write("inner/.git/info/exclude", "local\n");
  await turn("m2", () => [".env", "inner/local", "inner/open"].map((file) => write(file, `A=in ${file}`)));
  expect((await diff()).changes).toEqual([
    { path: ".env", kind: "update" },
    { path: "inner/local", kind: "update" },
    { path: "inner/open", kind: "update", diff: expect.stringContaining("+A=in inner/open") },
  ]);
  await revert({ messageId: "m2" });
  expect(read(".env")).toBe("A=");
});

test("a small file that grows large, over several turns, is put back, and brought back by a redo", async () => {
  const { at, read, turn, revert, diff } = site({ data: "small" });
  await turn("m1", () => fs.truncateSync(at("data"), LARGE));
  await turn("m2", () => fs.appendFileSync(at("data"), "end"));
  expect((await diff({ messageId: "m1" })).changes).toEqual([{ path: "data", kind: "update" }]);
  expect(await diff({ messageId: "m2" })).toMatchObject({ changes: [], leftOut: ["data"] });
  expect(await revert({ messageId: "m2" })).toEqual([]);
  for (let again = 0; again < 2; again++) {
    expect([await revert({ messageId: "m1" }), read("data")]).toEqual([["data"], "small"]);
    expect([await revert({ redo: true }), read("data").length]).toEqual([["data"], LARGE + 3]);
  }
});

test("a process that logs into the folder costs only its log", async () => {
  const { at, write, read, start, revert, diff } = site({ "a.txt": "old", "app.log": "" });
  const log = () => fs.appendFileSync(at("app.log"), "line\n");
  const logger = setInterval(log, 1);
  onTestFinished(() => clearInterval(logger));
  for (const messageId of ["m1", "m2"]) {
    const turn = await start(messageId);
    await sleep(25);
    await turn.checkpointed();
    await turn.call(() => write("a.txt", messageId));
    expect(await turn.end()).toEqual([]);
  }
  expect((await diff()).turns.map(({ cannotUndo }) => cannotUndo)).toEqual([undefined, undefined]);
  expect([await revert({ messageId: "m1", keep: ["app.log"] }), read("a.txt")]).toEqual([["a.txt"], "old"]);
});

test("a turn that cannot be undone stays, and the turns before it can be undone", async () => {
  const { folder, write, turn, revert, diff, filesOf } = site();
  await turn("m1", () => write("first", "new"));
  const tooMany = shell(folder, "mkdir many; cd many; seq 10001 | xargs touch");
  expect(await turn("m2", tooMany)).toEqual([expect.stringContaining("more than 10,000 files")]);
  await expect(revert({ messageId: "m2" })).rejects.toMatchObject({ code: "cannot_undo" });
  expect(await revert({ messageId: "m1" })).toEqual(["first"]);
  expect((await diff()).turns.map(({ undone }) => undone)).toEqual([true, false]);

  // Nobody knows what this one has destroyed.
  await turn("m3", () => write("third", "new"));
  await turn("m4");
  await filesOf().noteTakeover();
  await expect(revert({ messageId: "m3" })).rejects.toMatchObject({ paths: ["third"], lost: [] });
  expect(await revert({ messageId: "m3", acceptLoss: true })).toEqual(["third"]);
});

test.each([
  [50, "appends", (text, line) => Buffer.concat([text, line])],
  [12, "insertions at the top", (text, line) => Buffer.concat([line, text])],
])("%i one-line %s to a 4 MB file take under 20 MB, and each can be undone", async (count, _, edit) => {
  const versions = [Buffer.from(randomBytes(3e6).toString("base64").replace(/.{79}/g, "$&\n"))];
  const { at, write, store, turn, revert } = site({ data: versions[0] });
  for (let index = 0; index < count; index++) {
    versions[1] = edit(versions.at(-1), Buffer.from(`line ${index}\n`));
    await turn(`m${index}`, () => write("data", versions[1]));
    if (index === 9) versions.middle = versions[1];
  }
  // Files with several names are counted for each.
  expect(Number.parseInt(execSync(`du -sbl ${store}`), 10)).toBeLessThan(20e6);
  await revert({ messageId: "m10" });
  expect(fs.readFileSync(at("data")).equals(versions.middle)).toBe(true);
  await revert({ messageId: "m0" });
  expect(fs.readFileSync(at("data")).equals(versions[0])).toBe(true);
});

test("the rules of core.excludesFile, and of a parent's file with a byte-order mark, are obeyed", async () => {
  const { root, folder, write, turn, diff } = site();
  git(root, "init");
  fs.writeFileSync(`${root}/.gitignore`, "\uFEFF*.key\r\n/f*r/**/deep/x\r\n");
  fs.writeFileSync(`${root}/.gitconfig`, "[core]\nexcludesFile = ~/mine\n");
  fs.writeFileSync(`${root}/mine`, "\uFEFF*.mine\n");
  vi.stubEnv("HOME", root);
  onTestFinished(() => vi.unstubAllEnvs());
  await turn("m", () => ["a.key", "a.mine", "a/deep/x", "deep/x", "x"].map((file) => write(file, "new")));
  expect([pathsIn(await diff()), Object.keys(treeOf(folder)).length]).toEqual([["x"], 5]);
});
