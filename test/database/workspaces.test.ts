import { existsSync, renameSync, utimesSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { site } from "../server/erase-suite.ts";
import { realCodex } from "../support/codex.ts";
import { httpClient, runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { branchesOf, git, makeRepository } from "../support/repository.ts";
import { untilFileEnds } from "../support/served-codex.ts";
import { command, scratchFolder, startServer } from "../support/server.ts";

const postgres = await startPostgres(untilFileEnds());

test("a thread goes on on a node that lacks its folder, and the first node clears up when it is back", async () => {
  const databaseUrl = await postgres.newDatabase();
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

test("after migrate, erasing a user removes the folder that they had before", async () => {
  const { agent, model } = await realCodex({ workspace: { per: "user" } });
  const before = await site({ codex: agent });
  model.enqueue(step.shell("pwd"), step.say("Done."));
  const folder = (await before.ann.run(runInput("t", "Where?"))).calls[0].result.output.trim();
  await before.ann.json("DELETE", "/threads/t");
  await before.close();
  const databaseUrl = await postgres.newDatabase();
  await command(["migrate", "--data-dir", before.dataDir, "--database-url", databaseUrl]);

  const { operator } = await site({ codex: agent }, { databaseUrl });
  expect(existsSync(folder)).toBe(true);
  await operator.json("DELETE", "/users/ann");
  expect(existsSync(folder)).toBe(false);
});
