// Moments too short for chance to find in every run of the suite.
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import Database from "libsql";
import { afterAll, expect, test } from "vitest";
import { resolved, toolMessage } from "../support/chat.ts";
import { dialogue } from "../support/codex.ts";
import { runInput } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { TOOLS } from "./script.ts";
import { Site } from "./site.ts";

const site = await Site.start();
afterAll(() => site.close());
const { model } = site.codex;
model.script = undefined;

/** Kills the server once Codex has acted on `input`, and leaves the link as if its last commit had not been made. */
async function cutBeforeLinkIsStored(input, hasActed) {
  const store = new Database(path.join(site.dataDir, "threads.db"));
  store.exec("pragma busy_timeout = 5000");
  const { link } = store.prepare("select link from threads where id = ?").get(input.threadId);
  await site.api.start(input);
  await expect.poll(hasActed).toBe(true);
  site.server.kill("SIGKILL");
  await site.server;
  store.prepare("update threads set link = ? where id = ?").run(link, input.threadId);
  store.close();
  await expect.poll(() => site.processes()).toEqual([]);
  await site.serve();
}

test("a prompt that Codex took as the server died is in its history once", async () => {
  model.enqueue(step.say("Noted."), step.wait(), step.say("Here."));
  await site.api.run(runInput("prompt", "Remember"));
  await cutBeforeLinkIsStored(runInput("prompt", "Deploy"), () => model.requests.at(-1).prompt === "Deploy");
  await site.api.run(runInput("prompt", "Still there?"));
  expect(dialogue(model.requests.at(-1))).toEqual(["Remember", "Noted.", "Deploy", "Still there?"]);
});

test("so is the result of a frontend tool", async () => {
  model.enqueue(step.tool("pick"), step.wait(), step.say("Here."));
  const { calls } = await site.api.run(runInput("tool", "Pick", { tools: TOOLS }));
  const answer = runInput("tool", undefined, { tools: TOOLS, messages: [toolMessage(calls[0], "Green.")] });
  await cutBeforeLinkIsStored(answer, () => model.requests.at(-1).results.length === 1);
  await site.api.run(runInput("tool", "Still there?"));
  expect(model.requests.at(-1).messages.filter(({ role }) => role === "tool")).toEqual([
    { role: "tool", text: "Green." },
  ]);
});

test("a command that was approved as the server died gets one result, and is not called declined", async () => {
  const sleep = uniqueSleep();
  model.enqueue(step.shell(sleep.command, { escalate: "It needs to." }), step.say("Here."));
  const { interrupts } = await site.api.run(runInput("approval", "Do it"));
  const resume = resolved(interrupts, { approved: true });
  await cutBeforeLinkIsStored(runInput("approval", undefined, { resume }), sleep.isRunning);
  await site.api.run(runInput("approval", "Still there?"));
  expect((await site.api.replay("approval")).results).toMatchObject([{ status: "failed" }]);
});
