import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { command, scratchFolder, startServer } from "../support/server.ts";
import { filesWith } from "../support/traces.ts";
import { backupSuite } from "./backup-suite.ts";

backupSuite(() => ({}));

test("a bad backup replaces nothing, and a good one replaces a killed or damaged store", async () => {
  const { url, dataDir, close } = await startServer({ puppet: new Puppet() });
  const [folder, killed, damaged] = [scratchFolder(), scratchFolder(), scratchFolder()];
  const [good, cut, text] = ["good", "cut", "text"].map((name) => path.join(folder, name));
  await httpClient(url).run(runInput("old", "Hi"));
  await command(["backup", good, "--data-dir", dataDir]);
  await httpClient(url).run(runInput("new", "Hi"));
  // As a kill leaves them.
  for (const name of ["threads.db", "threads.db-wal"]) copyFileSync(path.join(dataDir, name), path.join(killed, name));
  await close();
  writeFileSync(path.join(damaged, "threads.db"), "x".repeat(8192));
  writeFileSync(cut, readFileSync(good).subarray(0, 20_000));
  writeFileSync(text, "");

  const refusals = [
    [["restore", cut], /malformed/],
    [["restore", text], /no store of codex-ag-ui/],
    [["restore", path.join(folder, "absent")], /There is no store at/],
    [["backup", path.join(dataDir, "threads.db")], /is the store itself/],
  ];
  for (const [args, message] of refusals) {
    const result = await command([...args, "--data-dir", dataDir]);
    expect(result).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(message) });
  }
  expect(readdirSync(folder).sort()).toEqual(["cut", "good", "text"]);

  const idsIn = async (dataDir) => {
    const api = httpClient((await startServer({ puppet: new Puppet() }, { dataDir })).url);
    return (await api.json("GET", "/threads")).body.threads.map(({ id }) => id);
  };
  expect(await idsIn(dataDir)).toEqual(["new", "old"]);
  for (const store of [killed, damaged]) {
    expect(await command(["restore", good, "--data-dir", store])).toMatchObject({ exitCode: 0 });
    expect(await idsIn(store)).toEqual(["old"]);
  }
});

test("after a restore, a delegate forgets its later tasks, and an erasure that fails is still tried again", async () => {
  const { agent, newAgent, model, home } = await realCodex({ toolStyle: "direct" });
  const [dataDir, file] = [scratchFolder(), path.join(scratchFolder(), "backup.db")];
  const serve = async (helper) => {
    const server = await startServer({ codex: { agent, delegates: ["helper"] }, helper }, { dataDir });
    return { ...httpClient(server.url), close: server.close };
  };
  /** Gives what the delegate's model was shown. */
  const task = async (api, prompt) => {
    model.enqueue(step.tool("delegate_task", { name: "helper", prompt }), step.say("Done."), step.say("It is done."));
    expect((await api.run(runInput("t", "Hand it on"))).outcome).toBe("success");
    return JSON.stringify(model.requests.at(-2).body.input).match(/apricot|blueberry|cherry/g);
  };
  const helper = newAgent();
  let api = await serve(helper);
  await task(api, "apricot");
  await command(["backup", file, "--data-dir", dataDir]);
  expect(await task(api, "blueberry")).toEqual(["apricot", "blueberry"]);
  await api.close();
  await command(["restore", file, "--data-dir", dataDir]);

  api = await serve(helper);
  expect(await task(api, "cherry")).toEqual(["apricot", "cherry"]);
  await helper.close();
  await api.json("DELETE", "/threads/t?backend=erase");
  const sessions = () => filesWith("apricot", path.join(home, "sessions"));
  expect(sessions()).toHaveLength(2);
  await api.close();
  await serve(newAgent());
  await expect.poll(sessions).toEqual([]);
});
