import { readdirSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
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
