// Kills the server while it rewrites what is stored: in a migration, and in packing and indexing.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { httpClient } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { untilFileEnds } from "../support/served-codex.ts";
import { command, scratchFolder, startServe } from "../support/server.ts";
import { SERVED, servedBy, storeOfFormatOne, untidy } from "../support/stores.ts";
import { diceOf } from "./plan.ts";

const { STORES = "1", SEED = "1" } = process.env;
/** In each of the three phases, unless it is over sooner. */
const KILLS = STORES === "1" ? 1 : 4;
const COPIES = STORES === "1" ? 100 : 199;
const READ_ONE_IN = STORES === "1" ? 5 : 1;
const postgres = await startPostgres(untilFileEnds());

test.each([
  ["SQLite", undefined],
  ["PostgreSQL", postgres],
])(
  "kills during migration and packing lose nothing on %s",
  { timeout: 180_000 * Number(STORES) },
  async (name, database) => {
    const dice = diceOf(SEED);
    const struck = { migration: 0, turns: 0, packing: 0 };
    // A kill can come too late on a busy machine.
    for (let stores = 0; stores < Number(STORES) || Object.values(struck).includes(0); stores++) {
      const store = await manyThreads(database);
      const flags = ["--cwd", scratchFolder(), ...store.flags];
      const count = async (from) =>
        Number((await store.query(`select count(*) as n ${from}`).catch(() => []))[0]?.n ?? 0);
      /** Kills a new server soon after it has got some way with `left`, and tells whether any of that is still left. */
      async function killDuring(left) {
        const before = await left();
        const server = command(["serve", "--port", "0", ...flags]);
        const hasAdvanced = (now) => now < before;
        await expect.poll(() => left().then(hasAdvanced), { interval: 5, timeout: 120_000 }).toBe(true);
        await sleep(dice.below(30));
        server.kill("SIGKILL");
        await server;
        await store.exec("delete from nodes");
        return (await left()) > 0;
      }

      const toMigrate = async () =>
        (await count("from format where version = 1")) > 0
          ? Infinity
          : (await count("from events_1")) + (await count("from messages_1"));
      for (let kill = 0; kill < KILLS && (await killDuring(toMigrate)); kill++) struck.migration++;
      const toDerive = async () =>
        (await count("from format where version in (1, 1002)")) > 0 ? Infinity : count("from threads_2");
      for (let kill = 0; kill < KILLS && (await toDerive()) > 0 && (await killDuring(toDerive)); kill++) struck.turns++;
      await expectWhole(store, flags);

      // As if these threads had just been run.
      const finished = "in (select key from threads where last_seq > 7)";
      await store.exec(`delete from packs where thread ${finished}; update threads set packed_seq = 0 where key ${finished};
      insert into events select * from spare_events where thread ${finished}`);
      const toPack = () => count("from threads where packed_seq < last_seq");
      for (let kill = 0; kill < KILLS && (await killDuring(toPack)); kill++) struck.packing++;
      await expectWhole(store, flags);
    }
    console.log(
      `${name}: ${struck.migration} kills while rows were moved, ${struck.turns} while turns were added, and ${struck.packing} during packing.`,
    );
  },
);

/** The operator's threads of the fixture, many times over, as `photo 1` and so on. */
async function manyThreads(database) {
  const store = await storeOfFormatOne("store-v1-varied", database);
  if (!database) await store.exec("pragma journal_mode = wal");
  const copy = (table, columns) => `insert into ${table} select ${columns} from ${table}, copies;`;
  await store.exec(`create table copies (n text); insert into copies values ${Array.from({ length: COPIES }, (_, n) => `('${n}')`)};
    ${copy("events", "thread || n, seq, kind, data")}
    ${copy("runs", "thread || n, id, first_seq, opened_seq")}
    ${copy("messages", "thread || n, position, added_seq, dropped_seq, outline, search, data")}
    ${copy(
      "threads",
      `key || n, owner, id || ' ' || n, agent_id, title, search, archived, status, node, held,
        created_at, updated_at, last_seq, folded_seq, last_run, awaited, link, state`,
    )}
    create table spare_events as select * from events`);
  return store;
}

/** Lets a server finish the work, and reads the copies. */
async function expectWhole(store, flags) {
  const { url, child } = await startServe(flags);
  const api = httpClient(url);
  await expect.poll(() => untidy(store), { timeout: 120_000 }).toBe(0);
  for (let n = 0; n < COPIES; n += READ_ONE_IN) {
    const served = await Promise.all(["photo", "work", "cut"].map((id) => servedBy(api, `${id} ${n}`)));
    expect(served).toEqual([SERVED.photo, SERVED.work, SERVED.cut]);
    expect((await api.thread(`photo ${n}`)).turns).toEqual((await api.thread("photo")).turns);
  }
  expect(await store.query("select key from threads where last_turn is null")).toEqual([]);
  // The copies, and the thread that they were made from.
  expect((await api.json("GET", "/threads?q=grey square&limit=200")).body.threads).toHaveLength(COPIES + 1);
  child.kill();
  await child;
}
