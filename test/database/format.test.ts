import { expect, onTestFinished, test } from "vitest";
import { formatOf, openPostgres } from "../../packages/server/src/store/postgres.ts";
import { formatSuite } from "../server/format-suite.ts";
import { httpClient } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { Puppet } from "../support/puppet.ts";
import { untilFileEnds } from "../support/served-codex.ts";
import { command, startServer } from "../support/server.ts";
import { newStore, storeOfFormatOne, untidy } from "../support/stores.ts";
import { releasedSuite } from "../workspace/released-suite.ts";

const postgres = await startPostgres(untilFileEnds());
formatSuite(postgres);
releasedSuite(postgres);

const serve = async ({ options }) => httpClient((await startServer({ puppet: new Puppet() }, options)).url);
const logOf = async (api, id) => (await api.replay(id)).frames;

test("nodes that start together wait for an older one's lease, and then migrate the store once", async () => {
  const store = await storeOfFormatOne("store-v1-varied", postgres);
  await store.exec("update nodes set expires_at = 9e15");
  const starting = Promise.all([serve(store), serve(store)]);
  await expect.poll(() => store.query("select 1 from pg_locks where locktype = 'advisory'")).toHaveLength(2);
  expect(await store.query("select version from format")).toEqual([{ version: 1 }]);
  await store.exec("update nodes set expires_at = 0");
  for (const api of await starting) expect(await logOf(api, "photo")).toHaveLength(19);
});

test("a store that another node makes while this one looks is not taken for another program's", async () => {
  const store = await newStore(postgres);
  const db = openPostgres(store.options.databaseUrl);
  onTestFinished(() => db.destroy());
  // This holds open the moment between a statement's snapshot and its end.
  const looking = db.transaction().setIsolationLevel("repeatable read");
  await looking.execute(async (trx) => {
    expect(await formatOf(trx)).toBeUndefined();
    await serve(store);
    expect(await formatOf(trx)).toBeUndefined();
  });
  expect(await formatOf(db)).toBe(3);
});

test("migrate copies packs, large values, ratings and usage, and the target indexes the messages", async () => {
  const [from, to] = [await storeOfFormatOne("store-v1-varied"), await newStore(postgres)];
  const source = await startServer({ puppet: new Puppet() }, from.options);
  const read = (api) => Promise.all(["photo", "work", "cut"].flatMap((id) => [logOf(api, id), api.thread(id)]));
  const before = await read(httpClient(source.url));
  await expect.poll(() => untidy(from)).toBe(0);
  await source.close();
  await from.exec(`insert into feedback select key, 'm', 'up', null, 1 from threads where id = 'work';
    insert into usage (day, owner, agent_id, model, total_tokens) values ('2026-01-31', 'operator', 'codex', '', 7);
    insert into usage_hours values (0, 8)`);

  for (const counts of ["copied: 4. Already there: 0", "copied: 0. Already there: 4"])
    expect((await command(["migrate", ...from.flags, ...to.flags])).stdout).toContain(counts);
  expect(
    await to.query("select rating, u.total_tokens, h.total_tokens as hourly from feedback, usage u, usage_hours h"),
  ).toEqual([{ rating: "up", hourly: "8", total_tokens: "7" }]);
  const api = await serve(to);
  expect(await read(api)).toEqual(before);
  await expect.poll(() => untidy(to)).toBe(0);
  expect((await api.json("GET", "/threads?q=GREY SQ")).body.threads).toMatchObject([{ id: "photo" }]);
});
