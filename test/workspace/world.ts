// A server with one user's threads, and a model of what each step must do to their files. The rules:
// 1. A revert never removes the last copy of anything that the user had, unless its caller agrees.
// 2. What is reported is what happened.
// 3. Erased means gone from every disk of ours, or named in `remains`. Nothing else is deleted.
// 4. What git ignores reaches no visitor's copy and no diff's text.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { writeFiles } from "../support/home.ts";
import { JWT_SECRET, scratchFolder, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { filesWith } from "../support/traces.ts";
import { undoClient } from "../support/undo.ts";
import { Actor, act, differing, filesIn, isIgnored, RULES, wordsIn } from "./actor.ts";
import { executorWithoutCodex, IS_REMOTE } from "./remote.ts";

const ORIGINAL = { ".gitignore": RULES, a: "<w1>\n", "dir/b": "<w2>\n", "a.env": "<w3>\n", "dir/data/db": "<w4>\n" };
const OUTAGE = { status: "failed", code: "usage_limit", message: "Out of quota." };
const pathsIn = ({ changes }) => changes.map(({ path }) => path);

export class World {
  /** What has been met with, so that a test can tell that it has tried all. */
  seen;
  /** `turns` is the conversation. `past` also has the turns that were replaced, in the order in which they ran. */
  threads = [];
  #per;
  #root;
  #cleanUps = [];
  #server;
  #api;
  #operator;
  #words = 4;
  #used = new Set();
  /** The parts of the turn that is to be played, one for each agent. */
  #parts = [];

  /** `per` is that of a visitor's folders. Without it, the operator works in the original. */
  constructor(per, seen) {
    this.#per = per;
    this.seen = seen;
    this.#root = fs.realpathSync(scratchFolder((step) => this.#cleanUps.push(step)));
    writeFiles(this.#at("original"), ORIGINAL);
  }

  async start() {
    const play = (folder) => this.#parts.shift()(folder);
    const cwd = this.#at("original");
    const executor = IS_REMOTE ? executorWithoutCodex(this.#at("far")) : undefined;
    const workspace = this.#per && { per: this.#per, executor };
    const main = new Actor({ cwd, workspace, checkpoints: true, dataDir: this.#at("data") }, play);
    const spare = new Actor({ cwd, workspace: executor && workspace, dataDir: this.#at("spare") }, play);
    const agents = {
      main: { agent: main, visitors: true, fallback: ["spare"] },
      spare: { agent: spare, visitors: true },
    };
    const options = { dataDir: this.#at("data"), token: TOKEN, jwtSecret: JWT_SECRET, defer() {} };
    const { url, close } = await startServer(agents, { ...options, limits: { requestsPerMinutePerUser: 10_000 } });
    this.#server = { close: () => close().then(() => Promise.all([main.close(), spare.close()])) };
    this.#operator = undoClient(url, TOKEN);
    this.#api = this.#per ? undoClient(url, await visitorToken("ann", ["main", "spare"])) : this.#operator;
  }

  async close() {
    await this.#server?.close();
    for (const step of this.#cleanUps) step();
  }

  /** A new message, or with `again` one of the earlier ones, as it was or edited. */
  async turn(thread, { calls, fallback, again, edit }) {
    thread ??= this.threads[this.threads.push({ id: randomUUID(), turns: [], past: [], words: new Set() }) - 1];
    const index = again === undefined || thread.turns.length === 0 ? thread.turns.length : again % thread.turns.length;
    const old = thread.turns[index];
    const message = { id: old?.message.id ?? randomUUID(), role: "user" };
    message.content = old && !edit ? old.message.content : randomUUID();
    const isAttempt = old !== undefined && !edit && old === thread.past.at(-1);
    const turn = isAttempt ? old : { message, changed: new Set(), touched: new Set(), foreign: new Set() };
    if (old) this.seen.add(edit ? "edit" : "regenerate");
    if (fallback) this.seen.add("fallback");
    thread.turns.splice(index, Infinity, turn);
    if (!isAttempt) thread.past.push(turn);

    let before;
    const part = (some, outcome) => async (folder) => {
      // A real model takes longer to answer than a checkpoint does.
      await this.#api.diff(thread.id, { diffs: false });
      if (this.#per && !this.#used.has(folder))
        expect(Object.keys(filesIn(folder)).sort(), "rule 4").toEqual([".gitignore", "a", "dir/b"]);
      thread.folder = folder;
      this.#used.add(folder);
      before ??= filesIn(folder);
      return { outcome, calls: some.map((actions) => () => this.#act(thread, turn, actions)) };
    };
    const done = { status: "completed" };
    this.#parts = fallback ? [part(calls.slice(0, 1), OUTAGE), part(calls.slice(1), done)] : [part(calls, done)];
    const forwardedProps = old ? { bridge: { rewind: message.id } } : {};
    const run = await this.#api.run(
      { threadId: thread.id, runId: randomUUID(), messages: [message], forwardedProps },
      "main",
    );
    expect([run.outcome, this.#parts.length], JSON.stringify(run.terminal)).toEqual(["success", 0]);
    const after = filesIn(thread.folder);
    this.#noteForeign(thread, differing(before, after));
    Object.assign(turn, { before: isAttempt ? undefined : before, isUndone: false });
    if (calls.length > 0) thread.redo = undefined;

    const told = await this.#diff(thread, message.id);
    for (const file of pathsIn(told)) turn.changed.add(file);
    expect(told.turns, "rule 2").toMatchObject([{ files: told.changes.length, undone: false }]);
    expect(told.turns[0].cannotUndo).toBeUndefined();
    const named = [...pathsIn(told), ...told.leftOut];
    expect(
      named.filter((file) => !turn.touched.has(file)),
      "rule 2: named, but not touched",
    ).toEqual([]);
    if (isAttempt) return;
    const noted = differing(before, after).filter((file) => file in before || !isIgnored(file));
    expect(
      noted.filter((file) => !named.includes(file)),
      "rule 2: changed, but not named",
    ).toEqual([]);
    for (const { path: file, kind } of told.changes.filter((change) => !told.leftOut.includes(change.path)))
      expect(kind, `rule 2: ${file}`).toBe(file in before ? (file in after ? "update" : "delete") : "add");
    if (calls.flat().length !== 1) return;
    const open = wordsIn(Object.entries(before).flatMap(([file, text]) => (isIgnored(file) ? [] : text)));
    const secrets = [...wordsIn(before)].filter((word) => !open.has(word));
    expect(
      secrets.filter((word) => JSON.stringify(told).includes(`<${word}>`)),
      "rule 4",
    ).toEqual([]);
  }

  /** The user's own change. */
  edit(thread, action) {
    const before = filesIn(thread.folder);
    act(thread.folder, action, `w${++this.#words}`);
    this.#noteForeign({ folder: thread.folder }, differing(before, filesIn(thread.folder)));
  }

  /** Answers each refusal as the chat does, by keeping the files that it names, or else accepts the loss. */
  async undo(thread, { which, keep, accepts }) {
    const turn = thread.turns[which % thread.turns.length];
    if (!turn) return;
    const request = { messageId: turn.message.id, keep };
    const before = filesIn(thread.folder);
    const rows = await this.#rows(thread);
    let answer = await this.#api.revert(thread.id, request);
    // A fork has its parent's messages, and not its checkpoints.
    if (!thread.past.includes(turn)) return expect(answer.code).toBe("no_checkpoint");
    const reached = thread.past.slice(thread.past.indexOf(turn));
    for (; answer.status !== 200; answer = await this.#api.revert(thread.id, request)) {
      const { code, paths, lost, message } = answer.body.error;
      expect([code, filesIn(thread.folder)], message).toEqual(["conflict", before]);
      expect(paths.filter((file) => !request.keep.includes(file))).not.toEqual([]);
      this.seen.add(lost ? "loss" : "conflict");
      if (lost && accepts) request.acceptLoss = true;
      else request.keep = [...request.keep, ...paths];
    }
    const after = filesIn(thread.folder);
    const changed = differing(before, after);
    expect(answer.body.reverted, "rule 2").toEqual(changed);
    const isOurs = (file) => reached.some((one) => one.touched.has(file)) && !request.keep.includes(file);
    expect(
      changed.filter((file) => !isOurs(file)),
      "rule 2: of no turn that was undone",
    ).toEqual([]);

    // To keep a file as it is gives up what a turn has replaced in it.
    const givenUp = wordsIn(reached.flatMap((one) => request.keep.flatMap((file) => one.replaced?.[file] ?? [])));
    const left = wordsIn(after);
    const gone = [...wordsIn(before)].filter(
      (word) => !left.has(word) && !thread.words.has(word) && !givenUp.has(word),
    );
    if (!request.acceptLoss) expect(gone, "rule 1").toEqual([]);

    const now = await this.#rows(thread);
    for (const { message } of thread.past.filter((one) => !reached.includes(one) && thread.turns.includes(one)))
      expect(now[message.id].undone, "rule 2: an earlier turn").toBe(rows[message.id].undone);
    const row = now[turn.message.id];
    const { leftOut } = await this.#diff(thread);
    const exact = [...turn.changed].filter((file) => !turn.foreign.has(file) && !leftOut.includes(file));
    const unrestored = turn.before && !turn.isUndone ? exact.filter((file) => after[file] !== turn.before[file]) : [];
    expect(
      unrestored.filter((file) => !request.keep.includes(file)),
      "rule 2: not put back",
    ).toEqual([]);
    if (unrestored.length > 0) expect(row.undone, "rule 2: kept").toBe(false);
    if (changed.length > 0 && request.keep.length === 0 && row.files > 0 && leftOut.length === 0)
      expect(row.undone, "rule 2: undone").toBe(true);
    if (changed.length === 0) return;
    this.seen.add(request.keep.length > 0 ? "keep" : "undo");
    for (const one of reached) one.isUndone = true;
    this.#noteForeign(thread, changed);
    thread.redo = { before, after };
  }

  async redo(thread) {
    const before = filesIn(thread.folder);
    const answer = await this.#api.revert(thread.id, { redo: true });
    const after = filesIn(thread.folder);
    expect(answer.body.reverted ?? [], "rule 2").toEqual(differing(before, after));
    expect([undefined, "conflict", "cannot_undo"]).toContain(answer.code);
    const { redo } = thread;
    if (redo && differing(before, redo.after).length === 0) {
      expect(after, "a redo").toEqual(redo.before);
      this.seen.add("redo");
    }
    thread.redo = undefined;
    this.#noteForeign(thread, differing(before, after));
  }

  async fork(thread) {
    const before = filesIn(thread.folder);
    const { id } = (await this.#api.json("POST", `/threads/${thread.id}/fork`, {})).body;
    const holders = this.#per === "thread" ? this.#folders() : [thread.folder];
    const folder = holders.find((one) => this.threads.every((other) => other.folder !== one)) ?? thread.folder;
    expect([filesIn(folder), filesIn(thread.folder)]).toEqual([before, before]);
    this.threads.push({
      id,
      folder,
      turns: [...thread.turns],
      past: [],
      words: new Set(),
      began: Object.values(before),
    });
    this.#used.add(folder);
    this.seen.add("fork");
  }

  async restart() {
    const state = () => Promise.all(this.threads.map(async (one) => [filesIn(one.folder), await this.#diff(one)]));
    const before = await state();
    await this.#server.close();
    await this.start();
    expect(await state(), "after a restart").toEqual(before);
    this.seen.add("restart");
  }

  async delete(thread) {
    this.threads.splice(this.threads.indexOf(thread), 1);
    const folders = [
      ...new Set([...this.threads, ...(this.#per === "thread" ? [] : [thread])].map((one) => one.folder)),
    ];
    const before = folders.map(filesIn);
    const diffs = await Promise.all(this.threads.map((one) => this.#diff(one)));
    expect((await this.#api.json("DELETE", `/threads/${thread.id}`)).status).toBe(204);
    expect(folders.map(filesIn), "rule 3: another's files").toEqual(before);
    expect(await Promise.all(this.threads.map((one) => this.#diff(one))), "rule 3: another's checkpoints").toEqual(
      diffs,
    );
    expect(fs.existsSync(thread.folder), "rule 3").toBe(this.#per !== "thread");
    // What the other threads have had in their folders, they may have in their checkpoints.
    const others = this.threads.flatMap((one) => [...(one.began ?? []), ...one.past.flatMap((turn) => turn.had ?? [])]);
    const needed = wordsIn([...before.flatMap(Object.values), ...others]);
    expect(
      this.#wordsOnDisk().filter((word) => thread.words.has(word) && !needed.has(word)),
      "rule 3",
    ).toEqual([]);
    this.seen.add("delete");
  }

  async erase() {
    const { remains } = (await this.#operator.json("DELETE", `/users/${this.#per ? "ann" : "operator"}`)).body;
    expect(remains.filter((sentence) => /folder|checkpoint|files/i.test(sentence))).toEqual([]);
    const stay = this.#per ? new Set() : wordsIn(filesIn(this.#at("original")));
    expect(
      this.#wordsOnDisk().filter((word) => !stay.has(word)),
      "rule 3",
    ).toEqual([]);
    if (this.#per) expect(Object.keys(filesIn(this.#at("original"))).sort()).toEqual(Object.keys(ORIGINAL).sort());
    this.threads = [];
    this.#used.clear();
    this.seen.add("erase");
  }

  #act(thread, turn, actions) {
    for (const action of actions) {
      const before = filesIn(thread.folder);
      thread.words.add(`w${++this.#words}`);
      act(thread.folder, action, `w${this.#words}`);
      const after = filesIn(thread.folder);
      turn.had = [...(turn.had ?? []), ...Object.values(before), ...Object.values(after)];
      turn.touched.add(action.file).add(action.to);
      for (const file of differing(before, after)) {
        turn.touched.add(file);
        turn.replaced = { ...turn.replaced, [file]: `${turn.replaced?.[file]} ${before[file]}` };
      }
    }
  }

  /** For every other thread in that folder, somebody else has changed these files. */
  #noteForeign(by, files) {
    for (const thread of this.threads.filter((one) => one !== by && one.folder === by.folder))
      for (const turn of thread.past) for (const file of files) turn.foreign.add(file);
  }

  async #diff(thread, messageId) {
    const { status, body } = await this.#api.diff(thread.id, messageId ? { messageId } : {});
    expect(status, JSON.stringify(body)).toBe(200);
    expect(
      body.changes.filter(({ path: file, diff }) => isIgnored(file) && diff !== undefined),
      "rule 4",
    ).toEqual([]);
    return body;
  }

  async #rows(thread) {
    return Object.fromEntries((await this.#diff(thread)).turns.map((row) => [row.messageId, row]));
  }

  #wordsOnDisk() {
    const files = ["data", "spare", "far"].flatMap((name) =>
      fs.existsSync(this.#at(name)) ? filesWith("w", this.#at(name)).map((file) => this.#at(`${name}/${file}`)) : [],
    );
    const texts = files
      .filter((file) => !/threads\.db|reserve$|\.lock$/.test(file))
      .map((file) => fs.readFileSync(file, "latin1").slice(0, 2000));
    return [...wordsIn(texts.flatMap((text) => text.match(/[<[]w\d+[>\]]\n/g) ?? []))];
  }

  #folders() {
    const [top, pattern] = IS_REMOTE ? ["far", /workspaces\/[^/]+\/workspace$/] : ["data", /sqlite\/[^/]+\/original$/];
    const names = fs.readdirSync(this.#at(top), { recursive: true });
    return names.filter((name) => pattern.test(name)).map((name) => this.#at(`${top}/${name}`));
  }

  #at(name) {
    return path.join(this.#root, name);
  }
}
