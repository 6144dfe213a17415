import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { Contents } from "../../packages/adapter/src/workspace/local/checkpoints/contents.ts";
import { GitIndex } from "../../packages/adapter/src/workspace/local/checkpoints/git-index.ts";
import { bytes, site, treeOf } from "./played.ts";
import { IS_REMOTE, nextWatch } from "./remote.ts";

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

const NAMES = ["a", "b", "d", "d/a", "d/e", "d/e/f", "- *[x]\n\t\"'\\", ":(top)\xff\xfe", "caf\xc3\xa9/:x"];
const name = fc.constantFrom(...NAMES);
const content = fc.oneof(
  fc.constantFrom("", "one\n", "two\n", "$Id$\r\nmixed\n"),
  fc.uint8Array({ maxLength: 20 }).map((array) => Buffer.from(array).toString("latin1")),
);
const edit = fc.oneof(
  { weight: 4, arbitrary: fc.record({ write: name, content }) },
  fc.record({ remove: name }),
  fc.record({ move: name, to: name }),
  fc.record({ chmod: name, mode: fc.constantFrom(0o600, 0o644, 0o755, 0o444) }),
  fc.record({ link: name, to: fc.constantFrom("a", "d", "nowhere", "../outside") }),
);
const edits = fc.array(edit, { minLength: 1, maxLength: 4 });
const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ turn: edits }) },
  { weight: 2, arbitrary: fc.record({ user: edit }) },
  { weight: 2, arbitrary: fc.record({ revert: fc.nat() }) },
);

/** Clears away whatever is in an edit's way, as `rm -rf` and `mkdir -p` would. */
function apply(folder, one) {
  const at = (file) => bytes(`${folder}/${file}`);
  const kindOf = (file) => fs.lstatSync(at(file), { throwIfNoEntry: false });
  const target = one.write ?? one.remove ?? one.move ?? one.chmod ?? one.link;
  const makeWay = (file) => {
    for (const [index] of [...file.matchAll(/\//g)].map(({ index }) => [index])) {
      if (kindOf(file.slice(0, index))?.isDirectory()) continue;
      fs.rmSync(at(file.slice(0, index)), { force: true });
      fs.mkdirSync(at(file.slice(0, index)));
    }
  };
  const clear = (file) => {
    makeWay(file);
    if (!kindOf(file)?.isDirectory()) return kindOf(file) && fs.unlinkSync(at(file));
    for (const inner of fs.readdirSync(at(file), "latin1")) clear(`${file}/${inner}`);
    fs.rmdirSync(at(file));
  };
  makeWay(target);
  const isWritable = kindOf(target)?.isFile() && kindOf(target).mode & 0o200;
  if (one.remove || one.link || (one.write && !isWritable)) clear(target);
  if (one.write) fs.writeFileSync(at(target), bytes(one.content));
  if (one.link) fs.symlinkSync(one.to, at(target));
  if (one.chmod && kindOf(target)?.isFile()) fs.chmodSync(at(target), one.mode);
  if (one.move && kindOf(target) && !`${one.to}/`.startsWith(`${target}/`) && !target.startsWith(`${one.to}/`)) {
    clear(one.to);
    fs.renameSync(at(target), at(one.to));
  }
}

const differing = (one, other) => Object.keys({ ...one, ...other }).filter((file) => one[file] !== other[file]);

test("a revert restores exactly what the turns changed, or else changes nothing, and can be taken back", async () => {
  const seen = new Set();
  const cleanUps = [];
  const defer = (step) => cleanUps.push(step);
  const cleanUp = () => cleanUps.pop()();
  const story = fc.tuple(edits, edits, fc.array(step, { minLength: 1, maxLength: 5 }), fc.nat());
  const property = fc.asyncProperty(story, async ([initial, first, steps, last]) => {
    const { root, folder, turn, revert } = site({ ".gitattributes": "* text=auto eol=crlf ident\n" }, { defer });
    fs.mkdirSync(path.join(root, "outside"));
    for (const one of initial) apply(folder, one);
    // For each turn: the files before it, and since then those that we and those that the user have changed.
    const turns = [];
    const note = (who, before) => {
      for (const file of differing(before, treeOf(folder))) for (const one of turns) one[who].add(file);
    };
    for (const next of [{ turn: first }, ...steps, { revert: last }]) {
      const before = treeOf(folder);
      if (next.turn) {
        turns.push({ before, ours: new Set(), users: new Set() });
        const work = () => next.turn.map((one) => apply(folder, one));
        expect(await turn(`m${turns.length - 1}`, work)).toEqual([]);
      }
      if (next.user) apply(folder, next.user);
      if (next.revert === undefined) {
        note(next.user ? "users" : "ours", before);
        continue;
      }
      const index = next.revert % turns.length;
      const { before: wanted, ours, users } = turns[index];
      const reverted = await revert({ messageId: `m${index}` }).catch((error) => error);
      const after = treeOf(folder);
      if (reverted instanceof Error) {
        expect(reverted.code, reverted.message).toBe("conflict");
        const overlaps = (one, other) => `${one}/`.startsWith(`${other}/`) || other.startsWith(`${one}/`);
        for (const file of reverted.paths)
          expect([...users].some((theirs) => overlaps(bytes(theirs).toString(), file))).toBe(true);
        expect(after).toEqual(before);
        seen.add("conflict");
        continue;
      }
      const changed = differing(before, after);
      expect(reverted).toEqual(changed.map((file) => bytes(file).toString()).sort());
      expect(changed.filter((file) => !ours.has(file))).toEqual([]);
      expect(differing(after, wanted).filter((file) => !users.has(file))).toEqual([]);
      expect(fs.readdirSync(path.join(root, "outside"))).toEqual([]);
      // To undo one of these again brings back nothing of the turns before it.
      for (const later of turns.slice(index + 1)) Object.assign(later, { before: after, users: new Set() });
      if (changed.length === 0) continue;
      seen.add(users.size > 0 ? "beside the user" : "alone");
      expect(await revert({ redo: true })).toEqual(reverted);
      expect(treeOf(folder)).toEqual(before);
      await revert({ messageId: `m${index}` });
      expect(treeOf(folder)).toEqual(after);
      note("ours", before);
    }
  });
  const numRuns = Number(process.env.PROPERTY_RUNS ?? 25);
  // So that every seed meets a user who edits the turn's file, and one who edits another.
  const writes = (write, content) => ({ write, content });
  const examples = ["a", "b"].map((file) => [[[], [writes("a", "ours")], [{ user: writes(file, "theirs") }], 0]]);
  await fc.assert(property.afterEach(cleanUp), { seed: Number(process.env.SEED ?? 1), numRuns, examples });
  expect([...seen].sort()).toEqual(["alone", "beside the user", "conflict"]);
}, 600_000);

const git = (cwd, ...args) =>
  execFileSync("git", ["-c", "user.name=Test", "-c", "user.email=test@example.com", ...args], { cwd, stdio: "pipe" });

test("repositories, also nested ones, are neither written nor obeyed", async () => {
  const { root, folder, at, write, turn, revert } = site({ "crlf.txt": "a\r\nb\n", "inner/lib.txt": "old" });
  const ran = path.join(root, "ran");
  const program = `touch ${ran}; cat`;
  for (const cwd of [at("inner"), folder]) {
    git(cwd, "init", "--quiet");
    git(cwd, "add", ".");
    git(cwd, "commit", "--quiet", "-m", "First");
  }
  const config = `[core]\nautocrlf = true\nfsmonitor = "${program}"\n[filter "x"]\nclean = "${program}"\n`;
  for (const file of [at(".git/config"), at("inner/.git/config"), `${root}/.gitconfig`])
    fs.appendFileSync(file, config);
  vi.stubEnv("HOME", root);
  vi.stubEnv("GIT_INDEX_FILE", at(".git/index"));
  write(".gitattributes", "* text filter=x working-tree-encoding=UTF-16\n");
  const before = treeOf(folder);

  await turn("m", () => {
    write("crlf.txt", "a\nb\n");
    write("inner/lib.txt", "new");
    write("inner/deep/added.txt", "new");
  });
  expect(await revert({ messageId: "m" })).toEqual(["crlf.txt", "inner/deep/added.txt", "inner/lib.txt"]);
  expect(treeOf(folder)).toEqual(before);
  expect([fs.existsSync(ran), fs.existsSync(at("inner/deep"))]).toEqual([false, false]);
});

test("ignored, denied and large files are left out, also when a turn brings them into view", async () => {
  const large = Buffer.alloc(10e6 + 1);
  const files = { ".gitignore": ".env\nout/\n", ".env": "KEY=1", "id.pem": "SECRET", shrinks: large, grows: "small" };
  const { store, at, write, read, turn, revert, diff } = site(files, { denied: (file) => file.endsWith(".pem") });
  fs.mkdirSync(at("was-empty"));
  await sleep(25);
  await turn("m", () => {
    write(".gitignore", "out/\n");
    fs.rmSync(at(".env"));
    for (const file of [".env", "id.pem", "out/a.js", "node_modules/a.js"]) write(file, `SECRET ${file.length}`);
    write("shrinks", "small");
    write("grows", large);
    write("was-empty/new", "new");
  });
  expect((await diff()).leftOut).toEqual([".env", "shrinks"]);
  expect(await revert({ messageId: "m", acceptLoss: true })).toEqual([".gitignore", "grows", "was-empty/new"]);
  expect([read(".env"), read("shrinks"), fs.readdirSync(at("was-empty"))]).toEqual(["SECRET 4", "small", []]);
  expect(Object.values(treeOf(store)).filter((stored) => /^\d+ SECRET( 6| 8| 17)?$/.test(stored))).toEqual([]);
});

test("a folder inside a repository has the ignore rules from above it", async () => {
  const { root, write, turn, diff } = site();
  fs.mkdirSync(path.join(root, ".git/info"), { recursive: true });
  fs.writeFileSync(path.join(root, ".git/info/exclude"), "*.local\n");
  fs.writeFileSync(path.join(root, ".gitignore"), "dist/\n/folder/tmp\n/top\n");
  await turn("m", () => ["a.local", "dist/a", "tmp", "top"].map((file) => write(file, "new")));
  expect((await diff()).changes.map(({ path }) => path)).toEqual(["top"]);
});

test("what a person writes while a turn waits or talks is theirs", async () => {
  const { at, folder, write, begin, revert } = site({ gone: "old", both: "old" });
  const turn = await begin("m");
  await turn.call(async () => {
    write("first", "agent");
    await turn.park(() => [write("parked", "person"), fs.rmSync(at("gone"))]);
    write("both", "agent");
  });
  await turn.park(() => write("both", "person"));
  await turn.call(() => write("last", "agent"));
  await turn.say();
  write("talking", "person");
  await turn.endReply();
  await turn.end();

  await expect(revert({ messageId: "m" })).rejects.toMatchObject({ code: "conflict", paths: ["both"] });
  expect(await revert({ messageId: "m", keep: ["both"] })).toEqual(["first", "last"]);
  expect(Object.keys(treeOf(folder))).toEqual(["both", "parked", "talking"]);
});

test("a command that is told late claims what changed when it ran, and nothing since", async () => {
  const { write, begin, revert } = site();
  const turn = await begin("m");
  write("ours", "agent");
  const endedAt = Date.now();
  await turn.say();
  write("theirs", "person");
  await turn.endReply();
  await turn.tellLate(endedAt);
  await turn.end();
  expect(await revert({ messageId: "m" })).toEqual(["ours"]);
});

test("two threads in one folder undo their own changes, and neither takes one that may be the other's", async () => {
  const { write, begin, revert } = site();
  const [one, other] = [await begin("m", "one"), await begin("m", "other")];
  await one.call(async () => {
    await other.call(() => write("patched", "other"), "apply_patch", { changes: [{ path: "patched" }] });
    await other.call(() => write("unclear", "other"));
    await other.end();
    await sleep(25);
    write("mine", "one");
  });
  expect(await revert({ messageId: "m", keep: ["unclear"] }, "other")).toEqual(["patched"]);
  await one.end();
  await expect(revert({ messageId: "m" }, "one")).rejects.toMatchObject({ paths: ["unclear"] });
  expect(await revert({ messageId: "m", keep: ["unclear"] }, "one")).toEqual(["mine"]);
});

/** Lets time pass in which a turn's checkpoint cannot begin. */
const holdUp = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 25);

test("what Codex's sandbox makes and removes does not disturb a checkpoint", async () => {
  const { at, write, start, revert, diff } = site({ file: "old" }, { denied: (file) => file === "denied" });
  const turn = await start("m");
  holdUp();
  for (const name of [".git", ".codex"]) fs.mkdirSync(at(name));
  fs.rmdirSync(at(".git"));
  write("denied", "");
  await turn.checkpointed();
  await turn.call(() => write("file", "new"));
  expect(await turn.end()).toEqual([]);
  expect([(await diff()).leftOut, await revert({ messageId: "m" })]).toEqual([[], ["file"]]);
});

test.each([
  ["changes", ({ write }) => write("deep/file", "new"), ["deep/file"]],
  ["deletes", ({ at }) => fs.rmSync(at("deep/file")), ["deep/"]],
  ["deletes, at the top,", ({ at }) => fs.rmSync(at("file")), ["file"]],
  ["moves", ({ at }) => fs.renameSync(at("file"), at("moved")), ["file", "moved"]],
  ["deletes, in a folder that Codex guards,", ({ at }) => fs.rmSync(at(".aws/file")), [".aws/"]],
])(
  "a turn that %s a file before its checkpoint is complete names it, and the rest is undone",
  async (_, change, leftOut) => {
    const here = site({ "deep/file": "old", file: "old", ".aws/file": "old" });
    const changed = nextWatch().then(() => {
      holdUp();
      change(here);
      return treeOf(here.folder);
    });
    const [turn, early] = [await here.start("m"), await changed];
    await turn.checkpointed();
    await sleep(25);
    await turn.call(() => here.write("later", "new"));
    await turn.end();
    expect((await here.diff()).leftOut).toEqual(leftOut);
    expect([await here.revert({ messageId: "m" }), treeOf(here.folder)]).toEqual([["later"], early]);
  },
);

test("a file that comes back while git notes its deletion is not lost from view", async () => {
  const { at, write, turn, revert } = site({ file: "old" });
  await turn("m1", () => {});
  fs.rmSync(at("file"));
  const { note } = GitIndex.prototype;
  let cameBack;
  const back = new Promise((resolve) => (cameBack = resolve));
  vi.spyOn(GitIndex.prototype, "note").mockImplementation(async function (paths) {
    if (paths.length > 0 && !fs.existsSync(at("file"))) await back;
    return note.call(this, paths);
  });
  await turn("m2", () => cameBack(write("file", "new")));
  expect(await revert({ messageId: "m2" })).toEqual(["file"]);
});

test("an old file that is moved in is never deleted, but a backup of one that is known is", async () => {
  const { at, write, read, turn, revert } = site({ ".gitignore": "out/\n", "out/only": "only copy", config: "old" });
  await sleep(2100);
  await turn("m", () => {
    fs.renameSync(at("out/only"), at("only"));
    fs.renameSync(at("config"), at("config.bak"));
    write("config", "new");
  });
  expect(await revert({ messageId: "m" })).toEqual(["config", "config.bak"]);
  expect([read("only"), read("config")]).toEqual(["only copy", "old"]);
});

test("a revert that is cut short is finished by the next, and a damaged checkpoint is never restored", async () => {
  const { store, folder, write, turn, revert } = site({ a: "old a", b: "old b" });
  const before = treeOf(folder);
  await turn("m", () => ["a", "b"].map((file) => write(file, "new")));
  const { get } = Contents.prototype;
  let reads = 0;
  vi.spyOn(Contents.prototype, "get").mockImplementation(function (id) {
    if (++reads === 4) throw Object.assign(new Error("The disk is full"), { code: "ENOSPC" });
    return get.call(this, id);
  });
  await expect(revert({ messageId: "m" })).rejects.toThrow("Not all files were put back (ENOSPC)");
  write(".codex-ag-ui-restoring", "half a fi");
  expect(await revert({ messageId: "m" })).toEqual(["b"]);
  expect(treeOf(folder)).toEqual(before);

  for (const [file, stored] of Object.entries(treeOf(store)))
    if (stored.endsWith(" new")) fs.writeFileSync(path.join(store, file), "bad");
  await expect(revert({ redo: true })).rejects.toThrow("is damaged");
  expect(treeOf(folder)).toEqual(before);
});

test("erasing a thread leaves no copy of what it wrote, and other threads' checkpoints stay", async () => {
  const { store, filesOf, at, write, read, turn, revert } = site({ kept: "old" });
  await turn("m", () => write("kept", "new"), "other");
  await turn("m1", () => write("private", "PRIVATE"));
  await turn("m2", () => fs.rmSync(at("private")));
  expect(JSON.stringify(treeOf(store))).toContain("PRIVATE");
  expect(await filesOf().remove()).toEqual({ remains: [], failed: false });
  expect(JSON.stringify(treeOf(store))).not.toMatch(/private/i);
  await revert({ messageId: "m" }, "other");
  expect(read("kept")).toBe("old");
});

test.each([
  ["git is not installed", () => vi.stubEnv("PATH", "/nowhere")],
  [
    "the folder is too large",
    () => vi.spyOn(GitIndex.prototype, "suspects").mockResolvedValue({ changed: [], others: Array(100_001).fill("a") }),
  ],
  [
    "the folder is too large",
    ({ at, write }) => {
      for (let file = 0; file < 201; file++) fs.truncateSync(write(`${file}`, "") ?? at(`${file}`), 10e6);
    },
  ],
])("checkpoints say that they are off if %s", async (why, prepare) => {
  const here = site();
  prepare(here);
  // No executor runs before its first turn.
  if (!IS_REMOTE) expect(await here.workspaces.local.warm()).toContain(`Checkpoints are off, because ${why}`);
  expect(await here.turn("m", () => here.write("file", "new"))).toEqual([]);
  await expect(here.diff()).rejects.toThrow(why);
  await expect(here.revert({ messageId: "m" })).rejects.toThrow(why);
});

test("turns that begin together share their first scan, which undo then goes by", async () => {
  const { begin, write, revert } = site({ "a.txt": "a" });
  const scans = vi.spyOn(GitIndex.prototype, "suspects");
  const keys = Array.from({ length: 20 }, (_, index) => `thread-${index}`);
  const turns = await Promise.all(keys.map((key) => begin("m", key)));
  expect(scans.mock.calls.length).toBeLessThan(keys.length / 2);

  await turns.at(-1).call(() => write("a.txt", "b"));
  for (const turn of turns) expect(await turn.end()).toEqual([]);
  expect(await revert({ messageId: "m" }, keys.at(-1))).toEqual(["a.txt"]);
});
