// When the server makes and removes the folders of threads and users, and what it tells of them.

import { existsSync, readdirSync, symlinkSync, utimesSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { userMessage } from "../support/chat.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient, runInput } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { branchesOf, makeRepository, textIn } from "../support/repository.ts";
import { commandFor, sharedCodex } from "../support/served-codex.ts";
import { JWT_SECRET, scratchFolder, startServe, startServer, TOKEN, visitorToken } from "../support/server.ts";

const codex = await sharedCodex({ workspace: { per: "thread" } });
const { model, cwd } = codex;
makeRepository(cwd);
const slowSetup = uniqueSleep();
const AGENTS = {
  thread: codex.agent,
  user: codex.newAgent({ workspace: { per: "user" } }),
  shared: codex.newAgent({ workspace: true }),
  slow: codex.newAgent({ workspace: { per: "thread", setup: ["sh", "-c", slowSetup.command] } }),
  broken: codex.newAgent({ workspace: { per: "thread", setup: ["sh", "-c", "pwd; exit 1"] } }),
};

async function site(options) {
  const entries = Object.entries(AGENTS).map(([id, agent]) => [id, { agent, visitors: true }]);
  const server = await startServer(Object.fromEntries(entries), { token: TOKEN, jwtSecret: JWT_SECRET, ...options });
  const ann = httpClient(server.url, await visitorToken("ann", Object.keys(AGENTS)));
  const directory = path.join(server.dataDir, "workspaces/sqlite");
  const holders = () => readdirSync(directory).map((name) => path.join(directory, name));
  return { ...server, ann, operator: httpClient(server.url, TOKEN), holders };
}

async function outputOf(api, threadId, agent, command = "pwd") {
  model.enqueue(step.shell(command), step.say("Done."));
  return (await api.run(runInput(threadId, "Go"), agent)).calls[0].result.output.trim();
}

const age = (file) => utimesSync(file, new Date(Date.now() - 2 * 86_400_000), new Date(Date.now() - 2 * 86_400_000));

test("a thread tells its folder and branch, and a visitor is told no path", async () => {
  const { operator, ann, dataDir } = await site();
  const folder = await outputOf(operator, "t", "thread");
  const { workspace } = await operator.thread("t");
  expect(workspace).toEqual({ scope: "thread", folder, branch: expect.stringMatching(/^codex-ag-ui\/thread-/) });
  expect((await operator.json("GET", "/threads/t/workspace")).body).toEqual({ workspace });
  expect((await ann.json("GET", "/threads/t/workspace")).status).toBe(404);
  await outputOf(operator, "s", "shared");
  expect((await operator.thread("s")).workspace).toEqual({ scope: "shared", folder: cwd, branch: "main" });

  for (const scope of ["thread", "shared"]) {
    await outputOf(ann, scope, scope);
    expect((await ann.thread(scope)).workspace).toEqual({ scope });
  }
  const failed = await ann.run(runInput("b", "Go"), "broken");
  expect(failed.outcome).toBe("workspace_failed");
  expect(failed.activities("workspace").at(-1)).toEqual({ status: "failed", step: "setup" });
  expect(JSON.stringify([failed.events, await ann.thread("b")])).not.toContain(dataDir);
});

test("a thread's folder goes with the thread, and a user's with the user", async () => {
  const dataDir = path.join(scratchFolder(), "linked");
  symlinkSync(scratchFolder(), dataDir);
  const { operator, ann, holders } = await site({ dataDir });
  const branches = branchesOf(cwd);
  for (const api of [operator, ann]) {
    await outputOf(api, "t", "thread");
    await api.json("DELETE", "/threads/t");
  }
  expect([holders(), branchesOf(cwd)]).toEqual([[], branches]);

  await outputOf(ann, "first", "user", "echo ann >> notes.txt");
  await ann.json("DELETE", "/threads/first");
  expect(await outputOf(ann, "second", "user", "cat notes.txt")).toBe("original\nann");
  await outputOf(ann, "third", "thread");
  await operator.json("DELETE", "/users/ann");
  expect(holders()).toEqual([]);

  const folder = await outputOf(operator, "t", "thread", "echo work >> notes.txt; pwd");
  const { body } = await operator.json("DELETE", "/threads/t?backend=erase");
  expect(body.remains).toContainEqual(expect.stringContaining(`${folder} remains`));
  expect(textIn(folder)).toBe("original\nwork\n");
});

test("a Stop does not wait behind a steering message that waits for the setup", async () => {
  const { operator } = await site();
  const input = runInput("t", "Go");
  const stream = await operator.start(input, "slow");
  const steered = operator.json("POST", "/threads/t/steer", { message: userMessage("And this") });
  await expect.poll(slowSetup.isRunning).toBe(true);
  expect((await operator.cancel(input)).body).toEqual({ stopped: true });
  expect([(await stream.whole()).outcome, (await steered).code]).toEqual(["cancelled", "no_live_run"]);
});

test("folders last through a restart, and go with retention", async () => {
  const first = await site();
  const { dataDir } = first;
  for (const scope of ["thread", "user"]) await outputOf(first.ann, scope, scope, `echo ${scope} >> notes.txt`);
  await first.close();
  for (const holder of first.holders()) age(path.join(holder, ".workspace.json"));

  const second = await site({ dataDir });
  for (const scope of ["thread", "user"])
    expect(await outputOf(second.ann, scope, scope, "cat notes.txt")).toBe(`original\n${scope}`);
  await second.close();
  const third = await site({ dataDir, retentionDays: 1e-8 });
  await expect.poll(third.holders).toEqual([]);
});

test("under serve, a kill during setup leaves nothing running, and the next message makes the folder anew", async () => {
  const [folder, sleep] = [scratchFolder(), uniqueSleep()];
  const setup = ["sh", "-c", `mkdir once && { [ -e ${folder}/second ] || ${sleep.command}; }`];
  const workspace = { per: "thread", setup, ahead: false };
  writeFiles(folder, { "bridge.json": { agents: { coder: { cwd, workspace } } } });
  const start = () =>
    startServe(["--config", `${folder}/bridge.json`, "--data-dir", folder], commandFor(codex).options);
  const { url, child } = await start();
  const cut = (await httpClient(url).start(runInput("t", "Go"))).end().catch(() => {});
  await expect.poll(sleep.isRunning).toBe(true);
  child.kill("SIGKILL");
  await Promise.all([cut, child, expect.poll(sleep.isRunning).toBe(false)]);

  writeFiles(folder, { second: "" });
  const directory = path.join(folder, "workspaces/sqlite");
  // Spares the test the wait for the lock to go stale.
  age(
    path.join(
      directory,
      readdirSync(directory).find((name) => name.endsWith(".lock")),
    ),
  );
  const made = await outputOf(httpClient((await start()).url), "t", "coder");
  expect([textIn(made), existsSync(`${made}/once`), readdirSync(directory).length]).toEqual(["original\n", true, 1]);
});
