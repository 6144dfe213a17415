import { existsSync, renameSync, utimesSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { httpClient, runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { branchesOf, git, makeRepository } from "../support/repository.ts";
import { scratchFolder, startServer } from "../support/server.ts";

test("a thread goes on on a node that lacks its folder, and the first node clears up when it is back", async () => {
  const databaseUrl = await (await startPostgres(onTestFinished)).newDatabase();
  const { newAgent, model, cwd } = await realCodex({ workspace: { per: "thread" } });
  makeRepository(cwd);
  const start = async (dataDir) => {
    const agent = newAgent();
    const server = await startServer({ codex: agent }, { databaseUrl, dataDir });
    return { ...httpClient(server.url), close: () => server.close().then(() => agent.close()) };
  };
  const disk = path.join(scratchFolder(), "a");
  const a = await start(disk);
  model.enqueue(step.shell("echo committed >> notes.txt"), step.say("Done."));
  await a.run(runInput("t", "Write"));
  const { folder, branch } = (await a.thread("t")).workspace;
  git(folder, "commit", "-am", "Work");
  await a.close();
  renameSync(disk, `${disk}-away`);

  const b = await start(scratchFolder());
  model.enqueue(step.shell("cat notes.txt"), step.say("Done."));
  const { notices, calls } = await b.run(runInput("t", "Read"));
  expect(notices).toEqual([{ kind: "workspace", message: expect.stringContaining("no longer here") }]);
  expect(calls[0].result.output).toBe("original\ncommitted\n");
  await b.json("DELETE", "/threads/t");

  renameSync(`${disk}-away`, disk);
  utimesSync(path.join(folder, "../.workspace.json"), 0, 0);
  await start(disk);
  await expect.poll(() => existsSync(path.dirname(folder))).toBe(false);
  expect(branchesOf(cwd)).toEqual([branch, "main"]);
});
