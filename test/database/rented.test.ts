import { expect, onTestFinished, test, vi } from "vitest";
import { httpClient, runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { Puppet } from "../support/puppet.ts";
import { untilFileEnds } from "../support/served-codex.ts";
import { command, startServer } from "../support/server.ts";

const postgres = await startPostgres(untilFileEnds(), { tls: true });

const serve = (databaseUrl, puppet = new Puppet()) => startServer({ puppet }, { databaseUrl });
const answerOf = async (server) => (await httpClient(server.url).run(runInput("t", "Hi"))).text;
const doctor = async (url) => (await command(["doctor"], { env: { CODEX_AG_UI_DATABASE_URL: url } })).stdout;

async function newRole(databaseUrl, name) {
  await postgres.query(databaseUrl, `create role ${name} login password '${postgres.password}'`);
  // As PostgreSQL has it from version 15.
  await postgres.query(databaseUrl, "revoke create on schema public from public");
  return databaseUrl.replace("//bridge:", `//${name}:`);
}

test.each(["session", "transaction"])("two nodes share a turn through stock pgbouncer in %s mode", async (mode) => {
  const databaseUrl = (await postgres.startPooler(mode))(await postgres.newDatabase());
  const puppet = new Puppet((run) => run.begin("Pooled."));
  const [a, b] = await Promise.all([serve(databaseUrl, puppet), serve(databaseUrl, puppet)]);
  const input = runInput("t", "Hi");
  const own = await httpClient(a.url).start(input);
  const other = await httpClient(b.url).follow("t");
  await other.until("TEXT_MESSAGE_CONTENT");
  expect((await httpClient(b.url).cancel(input)).body).toEqual({ stopped: true });
  for (const stream of [own, other])
    expect(await stream.whole()).toMatchObject({ text: "Pooled.", outcome: "cancelled" });

  const warnings = a.logs.filter(({ level }) => level === "warn").map(({ msg }) => msg);
  expect(warnings).toEqual(mode === "session" ? [] : [expect.stringMatching(/^LISTEN does not work.*session mode/)]);
  expect(await doctor(databaseUrl)).toMatch(mode === "session" ? /ok +listen/ : /warn +listen +LISTEN does not work/);
  await expect(serve(`${databaseUrl}?options=-c%20work_mem%3D8MB`)).rejects.toThrow(/options.*alter role/);
});

test("a role that may not create tables is told what to do, and then serves", async () => {
  const databaseUrl = await postgres.newDatabase();
  const limited = await newRole(databaseUrl, "limited");
  await expect(serve(limited)).rejects.toThrow(/may not create.*codex-ag-ui doctor/);
  expect(await doctor(databaseUrl)).toMatch(/ok +database/);
  await expect(serve(limited)).rejects.toThrow(/permission denied for table.*Grant this role/);
  await postgres.query(databaseUrl, "grant select, insert, update, delete on all tables in schema public to limited");
  const server = await serve(limited);
  expect(await answerOf(server)).toBe("Hello.");
  const api = httpClient(server.url);
  expect((await api.json("GET", "/threads?q=hello")).body.threads).toHaveLength(1);
  expect((await api.json("DELETE", "/threads/t")).status).toBe(204);
  expect((await api.json("GET", "/healthz")).status).toBe(200);
});

test.each(["messages", "format"])("another program's table %s is left alone, and the remedy works", async (table) => {
  const databaseUrl = await postgres.newDatabase();
  await postgres.query(databaseUrl, `create table ${table} as select 0 as version`);
  await expect(serve(databaseUrl)).rejects.toThrow(
    new RegExp(`"${table}" already exists.*create schema authorization`),
  );
  await postgres.query(databaseUrl, "create schema authorization bridge");
  expect(await answerOf(await serve(databaseUrl))).toBe("Hello.");
  expect(await postgres.query(databaseUrl, `select * from public.${table}`)).toEqual([{ version: 0 }]);
});

test("a certificate is checked against a named authority, or the system's", async () => {
  const byAddress = await postgres.newDatabase();
  const url = byAddress.replace("127.0.0.1", "localhost");
  for (const options of ["sslmode=require", "sslrootcert=system"]) {
    await expect(serve(`${url}?${options}`)).rejects.toThrow(/private authority.*sslrootcert=\/path/);
  }
  expect(await answerOf(await serve(`${url}?sslmode=require&sslrootcert=${postgres.ca}`))).toBe("Hello.");

  vi.stubEnv("SSL_CERT_FILE", postgres.ca);
  onTestFinished(() => vi.unstubAllEnvs());
  expect(await answerOf(await serve(`${url}?sslmode=verify-full&sslrootcert=system`))).toBe("Hello.");
  await expect(serve(`${byAddress}?sslrootcert=system`)).rejects.toThrow(/Use the host name that the certificate has/);
  const ours =
    "select distinct ssl from pg_stat_ssl join pg_stat_activity using (pid) where application_name = $1 and datname = current_database()";
  expect(await postgres.query(url, ours, ["codex-ag-ui"])).toEqual([{ ssl: true }]);
});

test("a store that lacks a table is not healthy", async () => {
  const databaseUrl = await postgres.newDatabase();
  const api = httpClient((await serve(databaseUrl)).url);
  await postgres.query(databaseUrl, "drop table events");
  expect(await api.json("GET", "/healthz")).toMatchObject({ status: 503, code: "store_unavailable" });
  expect(await doctor(databaseUrl)).toMatch(/FAIL +database.*"events" does not exist/);
});
