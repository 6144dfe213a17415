import { readFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import Database from "libsql";
import { expect, test } from "vitest";
import { userMessage } from "../support/chat.ts";
import { dialogue, realCodex } from "../support/codex.ts";
import { httpClient, runInput, said } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { scratchFolder, startServer } from "../support/server.ts";

/** The dump is of a server that was in the middle of a run. It must never be changed or made again. */
function storeOfFormatOne(more = "") {
  const dataDir = scratchFolder();
  const database = new Database(path.join(dataDir, "threads.db"));
  database.exec(readFileSync(new URL("fixtures/store-v1.sql", import.meta.url), "utf8") + more);
  database.close();
  return dataDir;
}

test("a store of format 1 opens, reads, replays and goes on", async () => {
  const { agent, model } = await realCodex();
  const api = httpClient((await startServer({ codex: agent }, { dataDir: storeOfFormatOne() })).url);
  const history = ["Remember 7", "Noted.", "What was it?", "It was 7."];
  const { messages, state } = await api.thread("talk");
  expect([said(messages), state]).toEqual([history, { page: "home" }]);
  expect((await api.replay("talk")).texts).toEqual(["Noted.", "Maybe 6.", "It was 7."]);
  expect(await api.replay("cut")).toMatchObject({ text: "Working.", outcome: "server_lost" });
  expect((await api.json("GET", "/threads?q=working")).body.threads).toMatchObject([{ id: "cut", title: "Work" }]);
  expect((await api.run({ threadId: "talk", runId: "r1", messages: [] })).text).toBe("Noted.");

  model.enqueue(step.say("Still 7."));
  await api.run(runInput("talk", undefined, { messages: [...messages, userMessage("And now?")] }));
  expect(dialogue(model.requests[0])).toEqual([...history, "And now?"]);
  // A stored outline that no longer matched would show as one more rewind.
  expect((await api.replay("talk")).ofType("MESSAGES_SNAPSHOT")).toHaveLength(1);
});

test("a store of a later format is refused", async () => {
  const dataDir = storeOfFormatOne("update format set version = 99;");
  await expect(startServer({ puppet: new Puppet() }, { dataDir })).rejects.toThrow(/its format is 99.* Upgrade/);
});
