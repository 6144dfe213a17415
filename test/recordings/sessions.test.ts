import { appendFileSync, copyFileSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import path from "node:path";
import { findSessions } from "@codex-ag-ui/adapter/internal";
import { SCRIPTED_USAGE, startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { PNG, sessionFiles, useCodex } from "./codex-sessions.ts";
import { jsonl, translate } from "./translation.ts";

const TOKENS_A_CALL = SCRIPTED_USAGE.inputTokens + SCRIPTED_USAGE.outputTokens;
const IMAGE = { type: "image", source: { type: "data", mimeType: "image/png", value: PNG } };

const CODING = [
  "user: Write a greeting [image] [image]",
  "reasoning: First the file.",
  "assistant: Writing it.",
  "apply_patch(add a.txt) completed",
  "apply_patch(update a.txt) completed",
  "shell(cat a.txt; exit 3) failed",
  "shell(ls /) declined",
  "web_search(greetings) completed",
  "assistant: Done.",
  "-- success",
  "user: Wait",
  "shell(sleep 20) cancelled",
  "-- cancelled",
];
const FAILING = ["user: <my_tag>Fail</my_tag>", "-- unauthorized"];
const COMPACTING = ["notice compaction", "-- success"];
const FORKED = [
  ...["user: Again", "assistant: Again", "-- success"],
  ...["notice review", "notice review", "assistant: Looks fine.", "-- success"],
  ...["shell(echo mine) completed", "-- success"],
];

describe.each([
  { toolStyle: "direct", historyMode: "paginated" },
  { toolStyle: "code", historyMode: "paginated" },
  { toolStyle: "code", historyMode: "legacy" },
])("a $historyMode session of the real Codex, with $toolStyle tools", ({ toolStyle, historyMode }) => {
  let codex, threadId, forkId, began;
  const delegating =
    toolStyle === "code"
      ? [
          ...["user: Delegate", "spawn_agent() completed", "  starts as scout", "  shell(echo found) completed"],
          ...["  assistant: Found it.", "wait_agent() completed", "assistant: It was found.", "-- success"],
        ]
      : [];
  const whole = [...CODING, ...FAILING, ...delegating, ...COMPACTING];
  const fileOf = async (id) => (await findSessions(codex.home, id))[0].file;

  beforeAll(async () => {
    began = Date.now();
    codex = await startScriptedCodex({ toolStyle });
    const { model, cwd } = codex;
    writeFileSync(path.join(cwd, "AGENTS.md"), "Be brief.");
    writeFileSync(path.join(cwd, "dot.png"), Buffer.from(PNG, "base64"));
    const app = await useCodex(codex);
    threadId = await app.start({ historyMode });

    model.enqueue(
      [step.think("First the file."), step.say("Writing it."), step.plan([{ text: "Write", status: "in_progress" }])],
      step.patch("*** Add File: a.txt\n+one\n+two\n+three\n+hi"),
      step.patch("*** Update File: a.txt\n@@\n-hi\n+ho"),
      step.shell("cat a.txt; exit 3"),
      step.shell("ls /", { escalate: "To look around" }),
      [step.search("greetings"), step.say("Done.")],
    );
    const more = [
      { type: "image", url: `data:image/png;base64,${PNG}` },
      { type: "localImage", path: path.join(cwd, "dot.png") },
    ];
    await app.say(threadId, "Write a greeting", { more });

    model.enqueue(step.shell("sleep 20"));
    const sleeping = app.next(({ params }) => params?.item?.command?.includes("sleep 20"));
    await app.say(threadId, "Wait", {
      during: (turnId) => sleeping.then(() => app.request("turn/interrupt", { threadId, turnId })),
    });

    if (historyMode === "paginated") {
      model.enqueue(step.say("Regrettable."));
      await app.request("thread/revert", { threadId, beforeTurnId: await app.say(threadId, "A mistake") });
    }

    model.script = () => step.fail(401);
    await app.say(threadId, "<my_tag>Fail</my_tag>");

    model.script = ({ subagent, results }) =>
      subagent && (results[0] ? step.say("Found it.") : step.shell("echo found"));
    if (toolStyle === "code") {
      const spawn = step.call(
        "spawn_agent",
        { task_name: "scout", message: "Look", fork_turns: "all" },
        "collaboration",
      );
      model.enqueue(spawn, step.waitForSubagents(), step.say("It was found."));
      await app.say(threadId, "Delegate");
    }

    model.enqueue(step.say("A summary."));
    await app.perform("thread/compact/start", { threadId });
    await app.request("thread/name/set", { threadId, name: "Greetings" });

    forkId = (await app.request("thread/fork", { threadId })).thread.id;
    const review = {
      findings: [],
      overall_correctness: "ok",
      overall_explanation: "Looks fine.",
      overall_confidence_score: 1,
    };
    model.enqueue(step.say("Again"), step.say(JSON.stringify(review)));
    await app.say(forkId, "Again");
    await app.perform("review/start", { threadId: forkId, target: { type: "custom", instructions: "Look" } });
    await app.perform("thread/shellCommand", { threadId: forkId, command: "echo mine" });
    await app.close();
  });

  afterAll(() => codex.close());

  test("has each message once, in order, and nothing that was injected or reverted", async () => {
    const { story, warnings } = await translate(await fileOf(threadId));

    expect(story).toEqual(whole);
    expect(warnings).toEqual([]);
  });

  test("keeps images, diffs, output, the plan, usage and times", async () => {
    const { events, calls, activities, ofType } = await translate(await fileOf(threadId));

    expect(events[0].threadId).toBe(threadId);
    expect(events[0].input.messages[0].content).toEqual([{ type: "text", text: "Write a greeting" }, IMAGE, IMAGE]);
    expect(calls[1].args.changes[0].diff).toBe("--- a/a.txt\n+++ b/a.txt\n@@ -3,2 +3,2 @@\n three\n-hi\n+ho\n");
    expect(calls[2]).toMatchObject({
      args: { cwd: codex.cwd },
      result: { exitCode: 3, output: "one\ntwo\nthree\nho\n" },
    });
    expect(activities("plan")).toEqual([{ steps: [{ text: "Write", status: "in_progress" }] }]);
    expect(ofType("RUN_FINISHED")[0]).toMatchObject({
      usage: [{ provider: "scripted", model: codex.model.requests[0].model, totalTokens: 6 * TOKENS_A_CALL }],
      metadata: { backendThreadId: threadId, contextWindow: { usedTokens: TOKENS_A_CALL } },
    });
    const times = events.map(({ timestamp }) => timestamp);
    expect(times).toEqual(times.toSorted());
    expect(times[0]).toBeGreaterThan(began);
  });

  test("a fork has its parent's turns once, then its own", async () => {
    const { story, events } = await translate(await fileOf(forkId));

    expect(story).toEqual([...whole, ...FORKED]);
    expect(events[0].threadId).toBe(forkId);
  });

  test("the home lists the user's threads, without sub-agents and reviewers", async () => {
    expect(await findSessions(codex.home)).toMatchObject([{ id: threadId, name: "Greetings" }, { id: forkId }]);
  });

  test.runIf(historyMode === "paginated")("a file that is only a part of its thread says so", async () => {
    const before = await translate(sessionFiles(codex.home)[0]);
    expect(before.warnings).toEqual([`This session was later reverted, and goes on in ${await fileOf(threadId)}.`]);

    const copy = path.join(codex.cwd, "fork.jsonl");
    copyFileSync(await fileOf(forkId), copy);
    const { story, notices } = await translate(copy);
    expect(story).toEqual(["notice history", ...FORKED]);
    expect(notices[0].message).toContain("The earlier turns are in another file");
  });

  test.runIf(toolStyle === "code")("without its own file, a sub-agent still has its answer", async () => {
    const { story } = await translate([readFileSync(await fileOf(threadId))]);

    expect(story.filter((line) => line.startsWith("  "))).toEqual(["  starts as scout", "  assistant: Found it."]);
  });

  test("reads the same once Codex has compressed the files", async () => {
    const before = await translate(await fileOf(forkId));
    const longAgo = new Date(Date.now() - 90 * 86_400_000);
    for (const file of sessionFiles(codex.home)) utimesSync(file, longAgo, longAgo);
    const app = await useCodex(codex);
    await app.request("rollout/compress");
    await expect.poll(() => sessionFiles(codex.home).filter((file) => !file.endsWith(".zst"))).toEqual([]);
    await app.close();

    expect((await translate(await fileOf(forkId))).events).toEqual(before.events);
  });
});

async function scripted(options) {
  const codex = await startScriptedCodex(options);
  onTestFinished(() => codex.close());
  return { codex, app: await useCodex(codex) };
}

test("a rollback marker takes back the turns that Codex itself leaves out", async () => {
  const { codex, app } = await scripted({ script: ({ prompt }) => step.say(`${prompt}!`) });
  const threadId = await app.start({ historyMode: "legacy" });
  for (const prompt of ["One", "Two", "Three"]) await app.say(threadId, prompt);
  await app.close();
  // This Codex reads the marker, but only older ones write it.
  const [file] = sessionFiles(codex.home);
  const payload = { type: "thread_rolled_back", num_turns: 2 };
  appendFileSync(file, jsonl([{ timestamp: new Date().toISOString(), type: "event_msg", payload }]));
  const again = await useCodex(codex);
  await again.request("thread/resume", { threadId });
  await again.say(threadId, "Four");
  await again.close();

  const remembered = codex.model.requests.at(-1).messages.filter(({ role }) => role === "assistant");
  expect(remembered.map(({ text }) => text)).toEqual(["One!"]);
  const story = ["user: One", "assistant: One!", "-- success", "user: Four", "assistant: Four!", "-- success"];
  expect((await translate(file)).story).toEqual(story);
  expect((await translate([readFileSync(file)])).story).toEqual(story);
});

test("a steer, seeded history, a proposed plan and a command that outlives its call", async () => {
  const { codex, app } = await scripted({ toolStyle: "direct" });
  const threadId = await app.start();
  const message = (role, type, text) => ({ type: "message", role, content: [{ type, text }] });
  const items = [message("user", "input_text", "Earlier"), message("assistant", "output_text", "Yes.")];
  await app.request("thread/inject_items", { threadId, items });

  const command = "echo a; until [ -e go ]; do sleep 0.05; done; echo b";
  const ended = app.next(
    ({ method, params }) => method === "item/completed" && params.item.type === "commandExecution",
  );
  const started = app.next(({ params }) => params?.item?.type === "commandExecution");
  let steered;
  codex.model.enqueue(step.shell(command, { yieldMs: 250 }));
  codex.model.script = async ({ prompt, results }) => {
    if (prompt === "Run" && results.length === 0) return undefined;
    await steered;
    writeFileSync(path.join(codex.cwd, "go"), "");
    await ended;
    return prompt === "Run" ? step.think("") : step.say("Ran.");
  };
  await app.say(threadId, "Run", {
    during(expectedTurnId) {
      const input = [{ type: "text", text: "Quickly" }];
      steered = started.then(() => app.request("turn/steer", { threadId, expectedTurnId, input }));
    },
  });

  codex.model.script = () => step.say("<proposed_plan>\nDo it.\n</proposed_plan>");
  const collaborationMode = { mode: "plan", settings: { model: "gpt-5.5" } };
  await app.perform("turn/start", { threadId, input: [{ type: "text", text: "Plan" }], collaborationMode });
  await app.close();

  const { story, calls, ofType } = await translate(sessionFiles(codex.home)[0]);
  expect(story).toEqual([
    ...["user: Earlier", "assistant: Yes.", "-- success"],
    ...["user: Run", `shell(${command}) completed`, "user: Quickly", "assistant: Ran.", "-- success"],
    ...["user: Plan", "assistant: Do it.\n", "-- success"],
  ]);
  expect(calls[0].result).toMatchObject({ exitCode: 0, output: "a\nb\n" });
  expect(ofType("TEXT_MESSAGE_END").at(-1).metadata).toEqual({ plan: true });
});

test("app-server traffic in which two threads' turns overlap gives both, with the prompt's image", async () => {
  const { codex, app } = await scripted();
  const [first, second] = [await app.start(), await app.start()];
  let other;
  codex.model.script = ({ prompt }) => {
    if (prompt !== "Slow") return step.say("Second.");
    other = app.say(second, "Quick");
    return [step.say("Begun."), step.wait(other), step.say("Ended.")];
  };
  await app.say(first, "Slow", { more: [{ type: "image", url: `data:image/png;base64,${PNG}` }] });
  await app.close();

  const { story, ofType } = await translate([jsonl(app.traffic)]);
  expect(story.filter((line) => line !== "notice warning")).toEqual([
    ...["user: Slow [image]", "assistant: Begun.", "assistant: Ended.", "-- success"],
    ...["user: Quick", "assistant: Second.", "-- success"],
  ]);
  expect(ofType("RUN_STARTED").map(({ threadId }) => threadId)).toEqual([first, second]);
});
