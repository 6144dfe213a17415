// The folder that is made ahead of a thread, in whole processes: a server that is killed or stopped, and a script that ends.
import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, test } from "vitest";
import { writeFiles } from "../support/home.ts";
import { runInput } from "../support/http.ts";
import { branchesOf, git, makeRepository, textIn } from "../support/repository.ts";
import { commandFor, sharedCodex } from "../support/served-codex.ts";
import { scratchFolder, startServe } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";

const codex = await sharedCodex();
const { model, cwd } = codex;
makeRepository(cwd);
const workspace = { per: "thread", setup: ["sh", "-c", "pwd > made-in"] };

test("a thread's first turn in a spare can be undone, and no spare outlasts a kill or a stop", async () => {
  const folder = scratchFolder();
  writeFiles(folder, { "bridge.json": { agents: { coder: { cwd, workspace } } } });
  const start = () =>
    startServe(["--config", `${folder}/bridge.json`, "--data-dir", folder], commandFor(codex).options);
  const mirrors = path.join(folder, "checkpoints/folders");
  const checkpointed = () => readdirSync(mirrors).filter((name) => existsSync(`${mirrors}/${name}/index`));
  async function progressOf({ url }, threadId, ...steps) {
    model.enqueue(...steps, step.say("Done."));
    return (await undoClient(url).run(runInput(threadId, "Go"), "coder")).activities("workspace");
  }

  const first = await start();
  const api = undoClient(first.url);
  expect(await progressOf(first, "first")).not.toEqual([]);
  await expect.poll(checkpointed).toHaveLength(2);
  expect(await progressOf(first, "taken", step.shell("rm notes.txt"))).toEqual([]);
  await expect.poll(checkpointed).toHaveLength(3);
  const taken = (await api.thread("taken")).workspace;
  expect(textIn(taken.folder, "made-in")).toBe(`${taken.folder}\n`);
  const [{ messageId }] = (await api.diff("taken", {})).body.turns;
  expect((await api.revert("taken", { messageId })).body).toEqual({ reverted: ["notes.txt"] });
  first.child.kill("SIGKILL");
  await first.child;
  expect(branchesOf(cwd)).toHaveLength(4);

  const second = await start();
  await expect.poll(() => [branchesOf(cwd).length, checkpointed().length]).toEqual([3, 2]);
  expect(textIn(taken.folder)).toBe("original\n");
  await progressOf(second, "third");
  await expect.poll(() => branchesOf(cwd)).toHaveLength(5);
  expect((await undoClient(second.url).json("DELETE", "/users/operator")).status).toBe(200);
  second.child.kill("SIGTERM");
  await second.child;
  expect([branchesOf(cwd), readdirSync(`${folder}/workspaces/sqlite`), readdirSync(mirrors)]).toEqual([
    ["main"],
    [],
    [],
  ]);
  expect(git(cwd, "worktree", "list").split("\n")).toHaveLength(1);
});

test("a spare does not keep a script alive, and the next one that warms its agent removes it", async () => {
  const options = { ...codex.options, dataDir: scratchFolder(), workspace };
  const script = `
    import { readdirSync } from "node:fs";
    import { setTimeout as sleep } from "node:timers/promises";
    import { CodexAgent } from "@codex-ag-ui/adapter";
    const options = JSON.parse(process.argv[1]);
    const agent = new CodexAgent(options);
    await agent.warm();
    await agent.thread("t").workspace.list();
    while (readdirSync(options.dataDir + "/workspaces").length < 2) await sleep(20);`;
  await execa(process.execPath, ["--input-type=module", "-e", script, JSON.stringify(options)], {
    cwd: import.meta.dirname,
  });
  const holders = () => readdirSync(`${options.dataDir}/workspaces`);
  expect(holders()).toHaveLength(2);
  const agent = codex.newAgent(options);
  await agent.warm();
  await agent.thread("t").delete();
  expect([holders(), branchesOf(cwd)]).toEqual([[], ["main"]]);
});
