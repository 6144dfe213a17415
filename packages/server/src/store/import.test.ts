import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { Transcript } from "@codex-ag-ui/core";
import { afterEach, beforeEach, expect, test } from "vitest";
import { backendThreadIds } from "./backend-threads.ts";
import { Draft, sweepDrafts } from "./draft.ts";
import { readThread } from "./fold.ts";
import { importThread } from "./import.ts";
import { listThreads } from "./list.ts";
import { openStore } from "./open.ts";
import { findThread } from "./threads.ts";

const address = { owner: "operator", threadId: "t" };
let db, dataDir;

beforeEach(async () => {
  dataDir = mkdtempSync(path.join(tmpdir(), "import-"));
  ({ db } = await openStore({ dataDir }));
});
afterEach(async () => {
  await db.destroy();
  rmSync(dataDir, { recursive: true });
});

const say = (messageId, delta) => [
  { type: "TEXT_MESSAGE_START", messageId, role: "user" },
  { type: "TEXT_MESSAGE_CONTENT", messageId, delta },
  { type: "TEXT_MESSAGE_END", messageId },
];
const plan = (text) => ({
  type: "ACTIVITY_SNAPSHOT",
  messageId: "plan",
  activityType: "plan",
  content: { steps: [text] },
});
const run = (runId, events, metadata) => [
  { type: "RUN_STARTED", threadId: "t", runId, timestamp: 1000 },
  ...events,
  { type: "RUN_FINISHED", threadId: "t", runId, timestamp: 2000, metadata },
];
/** Several commits' worth. */
const LONG = Array.from({ length: 400 }, (_, index) => say(`m${index}`, "x".repeat(1000))).flat();

/** `midway` runs once the events have been read, before the thread is published. */
function store(stamp, events, midway) {
  async function* read() {
    yield events;
    await midway?.();
  }
  return importThread(db, { address, agentId: "codex", archived: false, stamp, events: read() });
}
const count = async (table) =>
  (
    await db
      .selectFrom(table)
      .select(({ fn }) => fn.countAll().as("n"))
      .executeTakeFirst()
  ).n;
const rows = async () => Promise.all(["threads", "runs", "packs", "messages"].map(count));
const continueHere = () =>
  db.updateTable("threads").where("id", "=", "t").set({ last_run: '{"runId":"own"}' }).execute();

test("a long run is stored as a client would fold it, with its own times, and is unseen until it is whole", async () => {
  const events = run("r", [plan("first"), ...LONG, plan("last")]);
  await store(1, events, async () => {
    expect(await count("packs")).toBeGreaterThan(0);
    expect((await listThreads(db, "operator", {})).threads).toEqual([]);
  });

  const transcript = new Transcript();
  for (const event of events) transcript.apply(event);
  const [lastPlan, ...said] = transcript.messages;
  const thread = await readThread(db, await findThread(db, address));
  expect(thread.messages.filter(({ id }) => id !== "plan")).toEqual(said);
  expect(thread.messages.filter(({ id }) => id === "plan")).toEqual([lastPlan]);
  expect(thread).toMatchObject({
    lastEventId: `${events.length}`,
    createdAt: new Date(1000).toJSON(),
    updatedAt: new Date(2000).toJSON(),
  });
});

test("the same source adds nothing, whether or not its stamp has changed, and is not read if it has not", async () => {
  const events = run("r", say("a", "Hello"));
  await store(1, events);
  const { key } = await findThread(db, address);

  expect(await store(2, events)).toEqual({ as: "unchanged", title: "Hello" });
  expect(await store(2, events, () => expect.unreachable())).toMatchObject({ as: "unchanged" });
  expect(await findThread(db, address)).toMatchObject({ key, link: null });
  expect(await rows()).toEqual([1, 1, 1, 1]);
});

test("a changed source takes the place of its earlier import, of which nothing is left", async () => {
  await store(1, run("r", LONG));

  expect(await store(2, run("r", say("a", "Short")))).toMatchObject({ as: "updated" });
  expect(await rows()).toEqual([1, 1, 1, 1]);
});

test("a source that fails midway leaves the earlier import as it was", async () => {
  await store(1, run("r", say("a", "Hello")));

  await expect(store(2, run("r", LONG), () => Promise.reject(new Error("Cut")))).rejects.toThrow("Cut");
  expect(await rows()).toEqual([1, 1, 1, 1]);
});

test("a thread that is continued during an import is kept", async () => {
  await store(1, run("r", say("a", "Hello")));

  expect(await store(2, run("r", LONG), continueHere)).toEqual({ as: "continued" });
  expect(await rows()).toEqual([1, 1, 1, 1]);
});

test("two imports at once make one thread", async () => {
  const events = run("r", say("a", "Hello"));
  const results = await Promise.all([store(1, events), store(1, events)]);

  expect(results.map(({ as }) => as).sort()).toEqual(["imported", "unchanged"]);
  expect(await rows()).toEqual([1, 1, 1, 1]);
});

test("the draft of a killed import is cleared away once it is old, and cannot then be written to", async () => {
  const draft = await Draft.create(db, "codex");
  for (const event of run("r", say("a", "Hello"))) draft.add(event);
  await draft.commit();
  await sweepDrafts(db);
  expect(await rows()).toEqual([1, 1, 1, 1]);

  await db
    .updateTable("threads")
    .set({ updated_at: Date.now() - 3_600_000 })
    .execute();
  await sweepDrafts(db);
  expect(await rows()).toEqual([0, 0, 0, 0]);
  await expect(draft.commit()).rejects.toThrow("another cleared it away");
});

test("knows every backend thread that a thread has had", async () => {
  await store(1, [...run("1", say("a", "Hello"), { backendThreadId: "earlier" }), ...run("2", [])]);
  await continueHere();
  await db.updateTable("threads").set({ link: '{"thread":{"id":"present"}}' }).execute();

  expect(await backendThreadIds(db)).toEqual(new Set(["earlier", "present"]));
});

test("each run of an import is a turn, with the source's times, over however many commits", async () => {
  const failed = [...run("c", say("third", "Again")).slice(0, -1), { type: "RUN_ERROR", code: "x", message: "No" }];
  await store(1, [...run("a", say("first", "Hi")), ...run("b", LONG), ...failed]);
  const { turns, unread } = await readThread(db, await findThread(db, address));
  const times = { startedAt: new Date(1000).toISOString(), endedAt: new Date(2000).toISOString(), workedMs: 1000 };
  expect(turns).toMatchObject([
    { messageId: "first", status: "completed", ...times },
    { messageId: "m0", status: "completed" },
    { messageId: "third", status: "failed", error: { code: "x" } },
  ]);
  expect(unread).toBe(false);
});
