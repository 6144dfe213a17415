import { randomBytes } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import Database from "libsql";
import { expect, onTestFinished, test } from "vitest";
import { ask } from "../support/chat.ts";
import { realCodex } from "../support/codex.ts";
import { httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { commandFor, heldReply } from "../support/served-codex.ts";
import { command, scratchFolder, startServe, TOKEN } from "../support/server.ts";
import { filesWith } from "../support/traces.ts";
import { eraseSuite, site } from "./erase-suite.ts";
import { feedbackSuite } from "./feedback-suite.ts";

function newStore() {
  const dataDir = scratchFolder();
  const database = new Database(path.join(dataDir, "threads.db"), { timeout: 0 });
  onTestFinished(() => database.close());
  const query = async (text) => {
    if (text.startsWith("select")) return database.prepare(text).all();
    // The server is on this event loop, and may be in a transaction.
    await expect.poll(() => database.exec(text) ?? true).toBeTruthy();
  };
  return { options: { dataDir }, dataDir, query, database };
}

eraseSuite(newStore);
feedbackSuite(newStore);

const FREE_SPACE = expect.stringMatching(/free space of its own databases/);
const sessionsWith = (text, home) => filesWith(text, path.join(home, "sessions"));

test("a deleted thread is in neither the file, the write-ahead log nor the index", async () => {
  const { options, dataDir, query } = newStore();
  const echo = new Puppet((run) => run.say(`You said ${run.input.messages.at(-1).content}`).finish());
  const { ann, bob } = await site({ echo }, options);
  const noise = (bytes) => randomBytes(bytes).toString("hex");
  // Among others' rows, small and large, packed and not.
  for (let turn = 0; turn < 20; turn++) {
    const state = { note: `xyzzy ${turn}` };
    await ann.run(runInput("t", `xyzzy ${noise(turn ** 3)} xyzzy`, { state }));
    await bob.run(runInput(`t${turn}`, `plugh ${noise(turn * 50)}`));
  }
  await expect.poll(() => query("select id from messages where indexed = 0")).toEqual([]);
  await ann.run(runInput("t", "xyzzy again"));
  expect(filesWith("xyzzy", dataDir)).not.toEqual([]);
  const indexSize = async () => (await query("select total(length(block)) as size from message_grams_data"))[0].size;
  const before = await indexSize();

  expect((await ann.json("DELETE", "/threads/t")).status).toBe(204);
  expect(filesWith("xyzzy", dataDir)).toEqual([]);
  // A server that starts finishes what a deletion had no time for.
  await site({ echo }, options);
  await expect.poll(() => query("select id from message_grams_data where id >= (1 << 53)")).toEqual([]);
  expect(await indexSize()).toBeLessThan(before);
  expect((await bob.json("GET", "/threads?q=plugh")).body.threads).toHaveLength(20);
});

test("the text that a reader pins in the write-ahead log is reported", async () => {
  const { options, database, query } = newStore();
  const { operator } = await site({ one: new Puppet() }, options);
  await operator.run(runInput("t", "Hi"));
  database.exec("begin");
  await query("select id from threads");
  const { remains } = (await operator.json("DELETE", "/threads/t?backend=erase")).body;
  expect(remains).toContainEqual(expect.stringMatching(/write-ahead log/));
});

test.each(["app-server", "exec"])(
  "on %s, a visitor's sessions are erased, and the operator's if asked",
  async (transport) => {
    const { agent, model, home, newAgent } = await realCodex({ transport });
    const { ann, operator, dataDir } = await site({ codex: agent, other: newAgent() });
    model.enqueue(...Array(8).fill(step.say("Yes.")));
    await ann.run(runInput("t", "xyzzy one"));
    await ann.run(runInput("t", "xyzzy two"), "other");
    await ann.run(runInput("t", "xyzzy three", { forwardedProps: { bridge: { history: "replace" } } }), "other");
    for (const id of ["kept", "erased"]) await operator.run(runInput(id, `plugh ${id}`));
    expect(sessionsWith("xyzzy", home)).toHaveLength(3);

    expect((await ann.json("DELETE", "/threads/t")).status).toBe(204);
    expect((await operator.json("DELETE", "/threads/kept")).status).toBe(204);
    expect((await operator.json("DELETE", "/threads/erased?backend=erase")).body).toEqual({
      deletedThreads: 1,
      remains: [FREE_SPACE],
    });
    expect(["xyzzy", "plugh kept", "plugh erased"].map((text) => sessionsWith(text, home).length)).toEqual([0, 1, 0]);
    // Elsewhere in Codex's home it is only in the free space of databases, which a compacted copy leaves out.
    const copies = scratchFolder();
    for (const name of new Set(filesWith("xyzzy", home).map((file) => file.replace(/-wal$/, "")))) {
      const database = new Database(path.join(home, name));
      database.exec(`pragma busy_timeout = 30000; vacuum into '${copies}/${name}'`);
      database.close();
    }
    expect(filesWith("xyzzy", copies)).toEqual([]);

    const importAll = async () =>
      (await command(["import", "--data-dir", dataDir], { env: { CODEX_HOME: home } })).stdout;
    await ask(agent, "My own session");
    expect(await importAll()).toMatch(/^(1 skipped, 1 imported|1 imported, 1 skipped)\./m);
    const [{ id }] = (await operator.json("GET", "/threads")).body.threads;
    await operator.run(runInput(id, "Continued"));
    const { remains } = (await operator.json("DELETE", `/threads/${id}?backend=erase`)).body;
    expect(remains).toEqual([FREE_SPACE, expect.stringMatching(/imported from remains/)]);
    expect(["My own session", "Continued"].map((text) => sessionsWith(text, home).length)).toEqual([1, 0]);
    expect(await agent.erase("01900000-0000-7000-8000-000000000000")).toBe(false);
  },
);

test("a session that cannot be erased now is reported and erased later, with its sub-agent's", async () => {
  const { agent, home, newAgent } = await realCodex({
    script: ({ subagent, results }) =>
      subagent || results.length > 1
        ? step.say("xyzzy done")
        : results.length === 0
          ? step.spawn("helper", "xyzzy task")
          : step.waitForSubagents(),
  });
  const { ann, operator, dataDir, close } = await site({ codex: agent });
  await ann.run(runInput("t", "xyzzy"));
  expect(sessionsWith("xyzzy", home)).toHaveLength(2);
  await agent.close();
  const { remains } = (await operator.json("DELETE", "/users/ann")).body;
  expect(remains).toEqual([expect.stringMatching(/remains, and will be tried again.*closed/)]);
  await close();

  await site({ codex: newAgent() }, { dataDir });
  await expect.poll(() => sessionsWith("xyzzy", home)).toEqual([]);
});

test("the session of a run that a crash has cut is erased, also after the thread has gone to another agent", async () => {
  const codex = await realCodex();
  const [{ args, options }, dataDir] = [commandFor(codex), scratchFolder()];
  const { url, child } = await startServe([...args, "--data-dir", dataDir], options);
  codex.model.enqueue(heldReply().reply);
  await (await httpClient(url).start(runInput("t", "xyzzy"))).until("TEXT_MESSAGE_CONTENT");
  child.kill("SIGKILL");
  await child;

  const { operator } = await site({ codex: codex.agent, other: new Puppet() }, { dataDir });
  await operator.run(runInput("t", "Go on"), "other");
  expect(sessionsWith("xyzzy", codex.home)).toHaveLength(1);
  await operator.json("DELETE", "/threads/t?backend=erase");
  await expect.poll(() => sessionsWith("xyzzy", codex.home)).toEqual([]);
});

test("a run that its agent would refuse as too large leaves nothing in the store", async () => {
  const { agent, model } = await realCodex();
  const { ann, url, dataDir } = await site({ codex: agent });
  const size = () => readdirSync(dataDir).reduce((sum, file) => sum + statSync(path.join(dataDir, file)).size, 0);
  const before = size();
  const document = { type: "document", source: { type: "data", mimeType: "text/plain", value: "YWFh".repeat(1e6) } };
  const context = [{ description: "Page", value: "a".repeat(9e6) }];
  for (const input of [runInput("t", "a".repeat(9e6)), runInput("t", [document]), runInput("t", "Hi", { context })]) {
    expect((await ann.run(input)).outcome).toBe("input_too_large");
  }
  expect(size() - before).toBeLessThan(100_000);
  expect((await ann.json("GET", "/threads")).body.threads).toEqual([]);

  // Codex's own limit, to the character.
  model.enqueue(step.say("Read."), step.say("Read."));
  expect((await ann.run(runInput("t", `${"a".repeat(2 ** 20 - 1)}😀`))).text).toBe("Read.");
  const client = new BridgeAgent({ url, token: TOKEN });
  expect((await ask(client, "a".repeat(2 ** 20 + 1))).outcome).toBe("input_too_large");
  expect((await ask(client, "Shorter")).text).toBe("Read.");
});
