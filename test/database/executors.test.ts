import { readdirSync } from "node:fs";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { codexWithExecutor, inProcess } from "../support/executors.ts";
import { runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { untilFileEnds } from "../support/served-codex.ts";
import { scratchFolder, startServer } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";

const postgres = await startPostgres(untilFileEnds());

test("a node that shares no disk with the first takes the thread, undoes its turn and removes its workspace", async () => {
  const databaseUrl = await postgres.newDatabase();
  const [one, other] = [await codexWithExecutor(), await codexWithExecutor()];
  const removed = [];
  const workspace = { executor: inProcess(one.far), onRemove: ({ id }) => removed.push(id) };
  const nodes = [];
  for (const { newAgent } of [one, other]) {
    const agent = newAgent({ workspace, dataDir: scratchFolder() });
    const server = await startServer({ agent }, { databaseUrl });
    nodes.push({ ...undoClient(server.url), close: () => server.close().then(() => agent.close()) });
  }
  const [a, b] = nodes;
  one.model.enqueue([a.checkpointed("t"), step.shell("touch one two")], step.say("Done."));
  const input = runInput("t", "Work");
  await a.run(input);
  await a.close();

  expect((await b.revert("t", { messageId: input.messages[0].id, keep: ["two"] })).body).toEqual({ reverted: ["one"] });
  expect((await b.run(runInput("t", "$ ls; rm two"))).calls[0].result.output).toBe("two\n");
  await b.json("DELETE", "/threads/t");
  expect([removed.length, readdirSync(one.far)]).toEqual([1, ["codex"]]);
});
