import { closeSync, openSync, writeSync } from "node:fs";
import path from "node:path";
import Database from "libsql";
import { expect, onTestFinished, test } from "vitest";
import { httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { command, startServer } from "../support/server.ts";

function otherProgram(dataDir) {
  const database = new Database(path.join(dataDir, "threads.db"));
  onTestFinished(() => database.close());
  return database;
}

test("while another program holds the write lock, reads go on and writes wait", async () => {
  const puppet = new Puppet((run) => run.begin("Before."));
  const { url, dataDir } = await startServer({ puppet });
  const api = httpClient(url);
  const live = await api.start(runInput("live", "Hi"));
  await live.until("TEXT_MESSAGE_CONTENT");

  // The lock is this event loop's to release, so a server that waited inside SQLite could only fail.
  const other = otherProgram(dataDir);
  other.exec("begin immediate");
  puppet.runs[0].add(" During.");
  const renamed = api.json("PATCH", "/threads/live", { title: "Renamed" });
  const started = api.start(runInput("new", "Hi"));
  for (let count = 0; count < 20; count++) {
    expect((await api.json("GET", "/threads")).body.threads).toMatchObject([{ id: "live", title: "Hi" }]);
  }
  expect((await api.json("GET", "/healthz")).status).toBe(200);
  other.exec("commit");

  expect((await renamed).body.title).toBe("Renamed");
  await (await started).until("TEXT_MESSAGE_CONTENT");
  puppet.runs[0].end().finish();
  expect(await live.whole()).toMatchObject({ text: "Before. During.", outcome: "success" });
});

test.each([
  ["a table that every run writes", "events"],
  ["an index that no health check reads", "threads_by_recency"],
])("damage to %s shows in /healthz and doctor", async (_, name) => {
  const sound = await startServer({ puppet: new Puppet() });
  const { dataDir } = sound;
  await httpClient(sound.url).run(runInput("t", "Hi"));
  expect((await httpClient(sound.url).json("GET", "/healthz")).status).toBe(200);
  await sound.close();

  const other = otherProgram(dataDir);
  const [{ rootpage }] = other.prepare("select rootpage from sqlite_master where name = ?").all(name);
  other.exec("pragma wal_checkpoint(truncate)");
  const file = openSync(path.join(dataDir, "threads.db"), "r+");
  writeSync(file, Buffer.alloc(4096, 0xff), 0, 4096, (rootpage - 1) * 4096);
  closeSync(file);

  const { url } = await startServer({ puppet: new Puppet() }, { dataDir });
  const health = async () => (await httpClient(url).json("GET", "/healthz")).body.error?.message;
  await expect.poll(health).toMatch(/is damaged.*codex-ag-ui restore/);
  const { stdout } = await command(["doctor", "--data-dir", dataDir]);
  expect(stdout).toMatch(/FAIL +database .*is damaged.*codex-ag-ui restore/);
});

test("on a system for which SQLite's driver has no binary, the error says what to do", async () => {
  const otherArch = `--import=data:text/javascript,Object.defineProperty(process,'arch',{value:'${process.arch === "x64" ? "arm64" : "x64"}'})`;
  const env = { NODE_OPTIONS: otherArch };
  const [serve, backup] = await Promise.all([command(["serve"], { env }), command(["backup", "copy.db"], { env })]);
  for (const { stderr } of [serve, backup]) expect(stderr).toMatch(/no binary for this system.*x64 build of Node/);
});
