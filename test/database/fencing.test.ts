import { expect, test } from "vitest";
import { httpClient, runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { Puppet } from "../support/puppet.ts";
import { untilFileEnds } from "../support/served-codex.ts";
import { command, startServer } from "../support/server.ts";

const postgres = await startPostgres(untilFileEnds());

test("a node that has not yet noticed the loss of its lease cannot write", async () => {
  const databaseUrl = await postgres.newDatabase();
  const puppet = new Puppet((run) => run.begin("Mine."));
  const stream = await httpClient((await startServer({ puppet }, { databaseUrl })).url).start(runInput("t", "Hi"));
  await stream.until("TEXT_MESSAGE_CONTENT");
  await postgres.query(databaseUrl, "delete from nodes");
  puppet.runs[0].add(" Too late.");
  expect(await stream.whole()).toMatchObject({ text: "Mine.", outcome: "server_lost" });
  expect(puppet.runs[0].stopped).toBe(true);
});

test("migrate moves a SQLite store whole, once, and not from under a server", async () => {
  const databaseUrl = await postgres.newDatabase();
  const puppet = new Puppet((run) => {
    for (let count = 0; count < 90; count++) run.say(`Part \0 ${count}`, `${run.input.runId}-${count}`);
    run.finish();
  });
  const old = await startServer({ puppet });
  const first = runInput("one", "First", { state: { page: 1 } });
  const inputs = [first, { ...first, runId: "regenerated" }, runInput("two", "Second")];
  for (const input of inputs) await httpClient(old.url).run(input);
  const everything = async (api) => [
    (await api.json("GET", "/threads?q=part")).body,
    await api.thread("one"),
    (await api.replay("one")).frames,
    (await api.run(first)).frames,
  ];
  const before = await everything(httpClient(old.url));
  const migrate = () =>
    command(["migrate", "--data-dir", old.dataDir], { env: { CODEX_AG_UI_DATABASE_URL: databaseUrl } });

  expect(await migrate()).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("A server is running") });
  await old.close();
  expect(await migrate()).toMatchObject({ exitCode: 0, stdout: "Threads copied: 2. Already there: 0. Not copied: 0." });
  const api = httpClient((await startServer({ puppet }, { databaseUrl })).url);
  expect(await everything(api)).toEqual(before);
  expect(puppet.runs).toHaveLength(3);

  await api.json("DELETE", "/threads/two");
  for (const id of ["one", "two"]) await api.run(runInput(id, "More"));
  expect(await migrate()).toMatchObject({ exitCode: 1, stdout: "Threads copied: 0. Already there: 1. Not copied: 1." });
}, 180_000);

test("a wrong password is reported without it", async () => {
  const databaseUrl = (await postgres.newDatabase()).replace(postgres.password, "not-the-password");
  await expect(startServer({ puppet: new Puppet() }, { databaseUrl })).rejects.toThrow(
    /^Cannot open the store at postgres:\/\/127.0.0.1:\d+\/\w+: password authentication failed for user "bridge"\.$/,
  );
});
