// A folder whose turns the test plays itself, so that it decides what happens when.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { OPERATOR_USER } from "@codex-ag-ui/core";
import { Subject } from "rxjs";
import { onTestFinished } from "vitest";
import { watched } from "../../packages/adapter/src/thread/watched-turn.ts";
import { Workspaces } from "../../packages/adapter/src/workspace/workspaces.ts";
import { executorWithoutCodex, IS_REMOTE } from "./remote.ts";

export const bytes = (text) => Buffer.from(text, "latin1");

/** Every file's mode and bytes, by its path. Both have one character for each byte. */
export function treeOf(folder, under = "") {
  const entries = fs.readdirSync(bytes(`${folder}/${under}`), "latin1").flatMap((name) => {
    const file = under + name;
    const address = bytes(`${folder}/${file}`);
    const stats = fs.lstatSync(address);
    if (stats.isDirectory()) return Object.entries(treeOf(folder, `${file}/`));
    if (stats.isSymbolicLink()) return [[file, `link ${fs.readlinkSync(address, "latin1")}`]];
    return [[file, `${(stats.mode & 0o777).toString(8)} ${fs.readFileSync(address, "latin1")}`]];
  });
  return Object.fromEntries(entries);
}

export function site(files = {}, { denied = () => false, defer = onTestFinished, folder: given } = {}) {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "codex-ag-ui-undo-")));
  const folder = given ?? path.join(root, "folder");
  const at = (name) => path.join(folder, name);
  const write = (name, content) => {
    fs.mkdirSync(path.dirname(at(name)), { recursive: true });
    fs.writeFileSync(at(name), content);
  };
  fs.mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) write(name, content);
  const worker = { denied: async () => denied, isolated: false, termsFor: async () => ({}) };
  // An executor keeps a workspace's checkpoints under its id, so with this one they are in the same place.
  const far = { scope: "host", folder, executor: { id: path.basename(root) } };
  const workspace = IS_REMOTE ? { per: "user", executor: executorWithoutCodex(path.dirname(root), denied) } : undefined;
  const workspaces = new Workspaces(worker, { cwd: folder, checkpoints: true, dataDir: root, workspace });
  defer(() => workspaces.close().then(() => fs.rmSync(root, { recursive: true, force: true })));
  const link = IS_REMOTE ? { workspace: far } : {};
  const filesOf = (key = "thread") => workspaces.of({ key, name: key, threadId: key, user: OPERATOR_USER, link });

  /** Its checkpoint begins once the caller lets go of the event loop. */
  async function start(messageId, key, prompt = "") {
    const events = new Subject();
    const heard = [];
    let answered;
    const own = filesOf(key);
    await own.open({ chosen: {}, signal: new AbortController().signal, remember() {} });
    const backend = { events, stop: async () => {}, answer: () => answered() };
    const turn = watched(backend, { watch: own.watch({ messageId, prompt }), files: own, hostTools: [] });
    const waiters = new Map();
    turn.events.subscribe((event) => {
      heard.push(event);
      waiters.get(event.type)?.();
    });
    const send = (event) => new Promise((resolve) => waiters.set(event.type, resolve) && events.next(event));
    return {
      checkpointed: () => own.diff({ diffs: false }).catch(() => {}),
      async call(work, name = "shell", args = {}) {
        const id = String(heard.length);
        await send({ type: "tool-started", id, name, args });
        await work();
        await send({ type: "tool-finished", id, result: { status: "completed" } });
      },
      async say() {
        await send({ type: "text", id: "text", delta: "Done." });
        // The time of a file can lag by a tick.
        await sleep(25);
      },
      tellLate: (endedAt) => send({ type: "tool-started", id: "late", name: "shell", args: {}, endedAt }),
      endReply: () => send({ type: "usage", tokens: { totalTokens: 1 } }),
      async park(meanwhile) {
        await send({ type: "request", id: "ask", request: { kind: "approval" } });
        meanwhile();
        await new Promise((resolve) => {
          answered = resolve;
          turn.answer("ask", {});
        });
      },
      async end() {
        await send({ type: "turn-ended", outcome: { status: "completed" } });
        return heard.filter(({ type }) => type === "notice").map(({ message }) => message);
      },
    };
  }
  async function begin(...args) {
    const turn = await start(...args);
    await turn.checkpointed();
    return turn;
  }
  async function turn(messageId, work, key, prompt) {
    const live = await begin(messageId, key, prompt);
    if (work) await live.call(work);
    return live.end();
  }
  return {
    root,
    folder,
    store: path.join(root, "checkpoints"),
    workspaces,
    filesOf,
    at,
    write,
    read: (name) => fs.readFileSync(at(name), "utf8"),
    start,
    begin,
    turn,
    revert: async (request, key) => (await filesOf(key).revert(request)).reverted,
    diff: (query, key) => filesOf(key).diff(query),
  };
}
