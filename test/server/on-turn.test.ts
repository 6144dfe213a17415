import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { resolved } from "../support/chat.ts";
import { CONTINUE, httpClient, runInput } from "../support/http.ts";
import { commandFor, sharedCodex, touchWithApproval } from "../support/served-codex.ts";
import { scratchFolder, startServe } from "../support/server.ts";
import { startShop } from "./budget-suite.ts";

const codex = await sharedCodex();
const { agent, model } = codex;
const STALLED = [step.say("Working."), step.wait()];

async function watched(options, then = () => {}) {
  const heard = [];
  const onTurn = (news) => heard.push(news) && then(news);
  const shop = await startShop({ agent }, undefined, { onTurn, ...options });
  /** All the news since the last call, once there is some. */
  const next = async () => {
    await expect.poll(() => heard.length).toBeGreaterThan(0);
    return heard.splice(0);
  };
  return { ...shop, heard, next };
}

test("onTurn hears once of each wait and each end, after it is stored", async () => {
  const read = [];
  const { ann, next, heard, close } = await watched({}, ({ threadId }) => read.push(ann.thread(threadId)));
  model.enqueue(touchWithApproval("a"), step.say("Done."), step.fail(500, "At 10.0.0.1"));
  const first = runInput("a", "Touch it");
  const { interrupts } = await ann.run(first);
  const about = {
    userId: "ann",
    agentId: "shop",
    threadId: "a",
    title: "Touch it",
    metadata: {},
    pendingToolCallIds: [],
  };
  expect(await next()).toEqual([{ ...about, runId: first.runId, status: "waiting", interrupts }]);
  expect((await read[0]).status).toBe("waiting");

  const second = runInput("a", undefined, { resume: resolved(interrupts, { approved: false }) });
  await ann.run(second);
  expect(await next()).toEqual([{ ...about, runId: second.runId, status: "completed", interrupts: [] }]);
  expect((await read[1]).messages.at(-1).content).toBe("Done.");

  const { terminal } = await ann.run(runInput("a", "Fail"));
  expect(await next()).toMatchObject([{ status: "failed", error: { code: terminal.code, message: terminal.message } }]);

  model.reset();
  model.enqueue(STALLED, touchWithApproval("b"), STALLED);
  const [stopped, dropped] = [runInput("b", "Work"), runInput("c", "Touch")];
  await (await ann.start(stopped)).until("TEXT_MESSAGE_CONTENT");
  await ann.cancel(stopped);
  expect(await next()).toMatchObject([{ threadId: "b", status: "cancelled" }]);
  await ann.run(dropped);
  expect(await next()).toMatchObject([{ threadId: "c", status: "waiting" }]);
  await ann.cancel(dropped);
  expect(await next()).toMatchObject([{ threadId: "c", status: "cancelled", interrupts: [] }]);

  await (await ann.start(runInput("d", "Work"))).until("TEXT_MESSAGE_CONTENT");
  await Promise.all(read);
  await close();
  expect(heard).toMatchObject([{ threadId: "d", status: "failed", error: { code: "server_shutdown" } }]);
  await Promise.allSettled(read);
});

test("an approval that expires cancels its turn, in the thread's record as for onTurn", async () => {
  const heard = [];
  const hasty = codex.newAgent({ answerTimeoutMs: 300 });
  const { ann } = await startShop({ agent: hasty }, undefined, { onTurn: (news) => heard.push(news) });
  model.enqueue(touchWithApproval("late"));
  await ann.run(runInput("a", "Touch it"));
  const expired = { status: "cancelled", error: { code: "interrupt_expired" } };
  await expect.poll(() => heard).toMatchObject([{ status: "waiting" }, expired]);
  expect((await ann.thread("a")).turns).toMatchObject([expired]);
});

test("the next server tells of the turns that a crash ended", async () => {
  const dataDir = scratchFolder();
  const { args, options } = commandFor(codex);
  const { url, child } = await startServe([...args, "--data-dir", dataDir], options);
  model.enqueue(touchWithApproval("a"), STALLED);
  await httpClient(url).run(runInput("waiting", "Touch"));
  await (await httpClient(url).start(runInput("running", "Work", CONTINUE))).until("TEXT_MESSAGE_CONTENT");
  child.kill("SIGKILL");
  await child;

  const { next, operator } = await watched({ dataDir });
  const lost = { threadId: "running", userId: "operator", status: "failed", error: { code: "server_lost" } };
  expect(await next()).toMatchObject([lost]);
  expect((await operator.thread("waiting")).status).toBe("waiting");
});

test("an onTurn that throws, rejects or lingers holds nothing up", async () => {
  let release;
  const faults = [
    () => JSON.parse("{"),
    () => Promise.reject(new Error("No mail today")),
    () => new Promise((resolve) => (release = resolve)),
    () => release(),
  ];
  const { ann, next, logs } = await watched({}, () => faults.shift()());
  model.script = () => step.say("Hello.");
  for (const text of ["1", "2", "3", "4"]) {
    expect((await ann.run(runInput("a", text))).outcome).toBe("success");
    await next();
  }
  const failures = logs.filter(({ msg }) => msg === "onTurn failed");
  expect(failures).toMatchObject([{ level: "warn" }, { error: "No mail today" }]);
});
