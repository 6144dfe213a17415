import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { bareRepository, unzipped } from "../support/remotes.ts";
import { untilFileEnds } from "../support/served-codex.ts";
import { scratchFolder, startServer } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";

const postgres = await startPostgres(untilFileEnds());

test("any node answers for a thread's checkpoints, which are on the disk of its own", async () => {
  const { newAgent, model, cwd } = await realCodex({ checkpoints: true });
  const databaseUrl = await postgres.newDatabase();
  const disks = [scratchFolder(), scratchFolder()];
  const nodes = [];
  for (const dataDir of disks)
    nodes.push(undoClient((await startServer({ agent: newAgent({ dataDir }) }, { databaseUrl })).url));
  const [a, b] = nodes;
  model.enqueue([b.checkpointed("t"), step.shell("touch one two")], step.say("Done."));
  const input = runInput("t", "Work");
  await a.run(input);
  const messageId = input.messages[0].id;
  writeFiles(cwd, { two: "mine" });

  expect((await b.diff("t")).body.changes.map(({ path }) => path)).toEqual(["one", "two"]);
  expect((await b.revert("t", { messageId })).body.error).toMatchObject({ code: "conflict", paths: ["two"] });
  expect((await b.revert("t", { messageId, keep: ["two"] })).body).toEqual({ reverted: ["one"] });
  await b.json("DELETE", "/threads/t");
  expect(readdirSync(path.join(disks[0], "checkpoints/threads"))).toEqual([]);
});

test("a folder that a write has made keeps its thread on that node, and any node lists, archives and commits it", async () => {
  const remote = bareRepository({ "a.txt": "a\n" });
  const { newAgent, model } = await realCodex({ workspace: { per: "thread", git: { url: remote.bare } } });
  const databaseUrl = await postgres.newDatabase();
  const nodes = [];
  for (const dataDir of [scratchFolder(), scratchFolder()]) {
    const { url } = await startServer({ agent: newAgent({ dataDir }) }, { databaseUrl, dataDir });
    nodes.push(new BridgeAgent({ url, threadId: "t" }));
  }
  const [a, b] = nodes;
  const photo = randomBytes(2.5e6);
  await b.createThread();
  await a.writeFile("photo", photo);
  await b.writeFile("b.txt", "b\n");
  expect((await b.listFiles()).entries.map(({ name }) => name)).toEqual(["a.txt", "b.txt", "photo"]);
  model.enqueue(step.shell("cp b.txt c.txt"), step.say("Done."));
  await undoClient(b.url).run(runInput("t", "Work"));
  expect(readFileSync(path.join(await unzipped(await b.readArchive()), "photo")).equals(photo)).toBe(true);
  const { branch } = await b.commit({ message: "Work", push: true });
  expect(remote.filesAt(branch)).toEqual(["a.txt", "b.txt", "c.txt", "photo"]);
});
