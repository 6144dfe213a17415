// The one set of keys that `createApp` and a config module take.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { createApp } from "@codex-ag-ui/server";
import { expect, test } from "vitest";
import { httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { commandFor, sharedCodex } from "../support/served-codex.ts";
import { command, scratchFolder, startServe, startServer, TOKEN } from "../support/server.ts";

const codex = await sharedCodex();

test("createApp makes the agents that it is given options for, and closes only those", async () => {
  const remote = await startServer({ puppet: new Puppet() });
  const signals = [];
  const needsApproval = (_, { signal }) => signals.push(signal) > 0;
  const wait = { inputSchema: { type: "object" }, needsApproval, execute() {} };
  const { url, close } = await startServer({
    remote: { type: "remote", url: `${remote.url}/agent`, displayName: "Elsewhere" },
    coder: { ...codex.options, tools: { wait } },
    own: codex.agent,
  });
  const api = httpClient(url);
  expect((await api.run(runInput("a", "Hi"))).text).toBe("Hello.");
  codex.model.enqueue(step.shell("touch made"), step.say("Done."), step.tool("wait", {}));
  await api.run(runInput("b", "Go"), "coder");
  expect((await api.json("GET", "/threads/b/diff")).body.changes).toMatchObject([{ path: "made" }]);
  expect((await api.run(runInput("c", "Go"), "coder")).outcome).toBe("interrupt");
  await close();
  expect([signals[0].aborted, (await codex.agent.check()).ready]).toEqual([true, true]);

  const refused = (entry) => expect(createApp({ agents: { a: entry }, dataDir: scratchFolder() })).rejects;
  await refused({ sandbx: "read-only" }).toThrow(/^agents\.a: .*"sandbx"/);
  await refused(Promise.resolve(codex.agent)).toThrow("agents.a.agent: expected an AbstractAgent");
  await refused({ agent: codex.agent, cwd: "." }).toThrow(/^agents\.a: .*"cwd"/);
});

test("a config module takes the keys of createApp, and every command finds its store", async () => {
  const folder = scratchFolder();
  const config = path.join(folder, "bridge.mjs");
  const module = `
    import { appendFileSync } from "node:fs";
    import { HttpAgent } from ${JSON.stringify(import.meta.resolve("@ag-ui/client"))};
    const note = (line) => appendFileSync(new URL("notes", import.meta.url), line + "\\n");
    export default {
      dataDir: "data",
      token: process.env.MY_TOKEN,
      authenticate: ({ headers }) => headers.get("authorization") === "Bearer key" && { id: "ci" },
      onTurn: ({ status, userId }) => note(userId + " " + status),
      logger: { debug() {}, info: (_, line) => note(line), warn() {}, error() {} },
      defaultAgent: ["coder", "mine"],
      agents: {
        mine: new HttpAgent({ url: ${JSON.stringify(`${(await startServer({ puppet: new Puppet() })).url}/agent`)} }),
        coder: { cwd: ${JSON.stringify(codex.cwd)}, visitors: true },
      },
    };`;
  writeFileSync(config, module);
  const { options } = commandFor(codex, { MY_TOKEN: TOKEN });
  const { url } = await startServe(["--config", config], options);
  expect((await httpClient(url, TOKEN).run(runInput("a", "Hi"), "mine")).text).toBe("Hello.");
  codex.model.enqueue(step.shell("echo [$MY_TOKEN]"), step.say("Done."));
  expect((await httpClient(url, "key").run(runInput("b", "Go"))).results[0].output).toBe("[]\n");
  const notes = () => readFileSync(path.join(folder, "notes"), "utf8");
  await expect.poll(notes).toMatch(/The store is open.*operator completed.*ci completed/s);
  expect(existsSync(path.join(folder, "data/threads.db"))).toBe(true);
  expect((await command(["backup", path.join(folder, "copy.db"), "--config", config])).stdout).toContain(
    "backed up: 2.",
  );
});
