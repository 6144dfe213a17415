import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { dialogue, newThread, realCodex, servedCodex, TOOL_STYLES, TRANSPORTS } from "../support/codex.ts";

const everyWay = TRANSPORTS.flatMap((transport) => TOOL_STYLES.map((toolStyle) => ({ transport, toolStyle })));

describe.each(everyWay)("$transport, $toolStyle tools", (way) => {
  test("carries a coding conversation of several turns", async () => {
    const { client, model, cwd } = await servedCodex(way);
    model.enqueue(
      [
        step.think("I should write the file."),
        step.say("Writing it."),
        step.plan([
          { text: "Write", status: "completed" },
          { text: "Check", status: "pending" },
        ]),
      ],
      step.patch("*** Add File: hello.txt\n+hi"),
      step.shell("cat hello.txt; exit 3"),
      step.say("It says hi.\u2028That is all."),
    );
    const first = await ask(client, "Write a greeting", { runId: "run-1" });

    expect(model.requests[0].toolStyle).toBe(way.toolStyle);
    expect(first.events[0]).toMatchObject({
      type: "RUN_STARTED",
      threadId: client.threadId,
      runId: "run-1",
      protocolVersion: "1.0",
    });
    expect(first.outcome).toBe("success");
    expect(first.reasoning).toBe("I should write the file.");
    expect(first.texts).toEqual(["Writing it.", "It says hi.\u2028That is all."]);
    expect(first.calls).toMatchObject([
      { name: "apply_patch", args: { changes: [{ path: "hello.txt", kind: "add" }] }, result: { status: "completed" } },
      {
        name: "shell",
        args: { command: "cat hello.txt; exit 3" },
        result: { status: "failed", exitCode: 3, output: "hi\n" },
      },
    ]);
    expect(first.activities("plan").at(-1)).toEqual({
      steps: [
        { text: "Write", status: "completed" },
        { text: "Check", status: "pending" },
      ],
    });
    expect(first.notices).toEqual([]);
    expect(readFileSync(path.join(cwd, "hello.txt"), "utf8")).toBe("hi\n");
    expect(first.terminal.usage).toMatchObject([
      { inputTokens: 400, cachedInputTokens: 160, outputTokens: 80, reasoningTokens: 20, totalTokens: 480 },
    ]);

    model.enqueue(step.say("You asked for a greeting."));
    const second = await ask(client, "What did I ask?");

    expect(dialogue(model.requests.at(-1))).toEqual([
      "Write a greeting",
      "Writing it.",
      "It says hi.\u2028That is all.",
      "What did I ask?",
    ]);
    expect(second.terminal.usage).toMatchObject([{ inputTokens: 100, outputTokens: 20 }]);
    expect(second.terminal.metadata.backendThreadId).toBe(first.terminal.metadata.backendThreadId);
    expect(new Set(client.messages.map(({ id }) => id)).size).toBe(client.messages.length);
    expect(client.messages.at(-1)).toMatchObject({ role: "assistant", content: "You asked for a greeting." });
    expect(client.state).toEqual({});
  });

  test("shows a web search", async () => {
    const { client, model } = await servedCodex(way);
    model.enqueue([step.search("rxjs marbles"), step.say("Found it.")]);
    const { calls } = await ask(client, "Search");
    expect(calls).toMatchObject([
      { name: "web_search", args: { query: "rxjs marbles" }, result: { status: "completed" } },
    ]);
  });
});

test.each(TRANSPORTS)("keeps many threads apart on %s", async (transport) => {
  const { client } = await servedCodex({
    transport,
    script: (request) => step.say(dialogue(request).join(" / "), { delayMs: 5 }),
  });
  const chats = Array.from({ length: 6 }, async (_, index) => {
    const own = newThread(client);
    await ask(own, `one ${index}`);
    return (await ask(own, `two ${index}`)).text;
  });
  expect(await Promise.all(chats)).toEqual(chats.map((_, index) => `one ${index} / one ${index} / two ${index}`));
});

describe("on the app-server", () => {
  test("text arrives while the model is still writing", async () => {
    const { client, model } = await servedCodex();
    let finish;
    model.enqueue([
      step.say("one two three four", { delayMs: 50 }),
      step.wait(new Promise((resolve) => (finish = resolve))),
    ]);
    const reply = await ask(client, "Count", { onEvent: ({ type }) => type === "TEXT_MESSAGE_END" && finish() });
    expect(reply.text).toBe("one two three four");
    expect(reply.ofType("TEXT_MESSAGE_CONTENT").length).toBeGreaterThan(1);
  });

  test.each(TOOL_STYLES)("a command's output is live, with %s tools", async (toolStyle) => {
    const { client, model, cwd } = await servedCodex({ toolStyle });
    // The command goes on only once its output has reached the client.
    const waitFor = (word) => `until [ -f ${word} ]; do sleep 0.3; echo ${word}; done`;
    model.enqueue(step.shell(`${waitFor("first")}; ${waitFor("second")}`), step.say("Done."));
    const onEvent = (event) => {
      const word = event.content?.chunks?.[0] ?? event.patch?.[0].value;
      if (word) writeFileSync(path.join(cwd, word.split("\n")[0]), "");
    };
    const { calls } = await ask(client, "Run it", { onEvent });
    const live = client.messages.find(({ activityType }) => activityType === "command_output").content;
    expect(live.toolCallId).toBe(calls[0].id);
    expect(live.chunks.join("")).toMatch(/^(first\n)+(second\n)+$/);
    expect(calls[0]).toMatchObject({
      args: { cwd },
      result: { status: "completed", exitCode: 0, durationMs: expect.any(Number) },
    });
  });

  test("edits come as unified diffs that git can apply", async () => {
    const { client, model, cwd } = await servedCodex();
    writeFileSync(path.join(cwd, "old.txt"), "1\n2\n3\n");
    writeFileSync(path.join(cwd, "gone.txt"), "no newline");
    model.enqueue(
      step.patch(
        "*** Add File: src/new.txt\n+a\n+b\n*** Update File: old.txt\n@@\n 1\n-2\n+two\n*** Delete File: gone.txt",
      ),
      step.say("Done."),
    );
    const reply = await ask(client, "Edit");

    const { changes } = reply.calls[0].args;
    expect(changes.map(({ kind, path }) => `${kind} ${path}`).sort()).toEqual([
      "add src/new.txt",
      "delete gone.txt",
      "update old.txt",
    ]);
    await execa("git", ["apply", "--reverse"], { cwd, input: changes.map(({ diff }) => diff).join("") });
    expect(readFileSync(path.join(cwd, "old.txt"), "utf8")).toBe("1\n2\n3\n");
    expect(readFileSync(path.join(cwd, "gone.txt"), "utf8")).toBe("no newline");
    expect(reply.activities("diff")).toEqual([{ diff: expect.stringContaining("+two") }]);
  });

  test("a moved file keeps both names", async () => {
    const { client, model, cwd } = await servedCodex();
    writeFileSync(path.join(cwd, "a.txt"), "1\n");
    model.enqueue(step.patch("*** Update File: a.txt\n*** Move to: b.txt\n@@\n-1\n+one"), step.say("Done."));
    const { calls } = await ask(client, "Move");
    expect(calls[0].args.changes).toEqual([
      { path: "a.txt", kind: "update", movedTo: "b.txt", diff: "--- a/a.txt\n+++ b/b.txt\n@@ -1 +1 @@\n-1\n+one\n" },
    ]);
  });

  test("the terminal event has the model, the context window and the rate limits", async () => {
    const { client, model } = await servedCodex({ toolStyle: "direct" });
    model.enqueue(step.say("Hi."));
    const { terminal } = await ask(client, "Hi");
    expect(terminal.usage).toMatchObject([{ provider: "scripted", model: "gpt-5.5" }]);
    expect(terminal.metadata).toEqual({
      backendThreadId: expect.stringMatching(/^[0-9a-f-]{36}$/),
      contextWindow: { usedTokens: 120, maxTokens: expect.any(Number) },
      rateLimits: { primary: { usedPercent: 12, windowMinutes: 300, resetsAt: expect.stringMatching(/Z$/) } },
    });
  });

  test("50 MB of output fits in the client's events, with its start and its end", async () => {
    const { client, model } = await servedCodex({ toolStyle: "direct" });
    model.enqueue(
      step.shell("echo START; yes 0123456789 2>/dev/null | head -c 50000000; echo END", { yieldMs: 30_000 }),
      step.say("Done."),
    );
    const { calls, events } = await ask(client, "Flood");
    expect(calls[0].result.output).toMatch(/^START.*END\n$/s);
    expect(JSON.stringify(events).length).toBeLessThan(4_000_000);
  });

  test("a command that outlives its turn is running, and the next run has its end but not its output on the way", async () => {
    const { client, model, cwd } = await servedCodex({ toolStyle: "direct" });
    model.enqueue(
      step.shell("until [ -f go ]; do sleep 0.05; done; echo late; touch done", { yieldMs: 250 }),
      step.say("Started."),
    );
    const first = await ask(client, "Start it");
    expect(first.calls[0].result).toMatchObject({ status: "running", exitCode: null });

    model.script = async () => {
      writeFileSync(path.join(cwd, "go"), "");
      await expect.poll(() => readFileSync(path.join(cwd, "done"))).toBeDefined();
      return [step.wait(300), step.say("Something else.")];
    };
    const second = await ask(client, "Go on");
    expect(second.calls).toMatchObject([{ name: "background_command", result: { exitCode: 0, output: "late\n" } }]);
    expect(second.activities("command_output")).toEqual([]);
    expect(second.text).toBe("Something else.");
  });

  test("an answer that a retry cut short is not shown twice", async () => {
    const { client, model } = await servedCodex();
    model.enqueue(step.say("Earlier."), [step.think("Hm."), step.cut("The answer is")], step.say("The answer is 42."));
    await ask(client, "First");
    const reply = await ask(client, "Second");
    expect(reply.notices).toMatchObject([{ kind: "retry" }]);
    expect(client.messages.filter(({ role }) => role !== "activity").map(({ content }) => content)).toEqual([
      "First",
      "Earlier.",
      "Second",
      "Hm.",
      "The answer is 42.",
    ]);
  });

  test("a message with questions arrives whole, with its choices", async () => {
    const { client, model } = await servedCodex();
    const questions = [{ title: "Which colour?", options: ["Red", "Blue"] }];
    model.enqueue(step.call("request_user_input_async", { questions }), step.say("I will wait."));
    const reply = await ask(client, "Paint");
    expect(reply.outcome).toBe("success");
    expect(client.messages[1]).toMatchObject({
      content: expect.stringContaining("Which colour?"),
      metadata: { questions },
    });
  });
});

test("on exec, a retry is a notice and not a failure", async () => {
  const { client, model } = await servedCodex({ transport: "exec" });
  model.enqueue(step.cut("The answer is"), step.say("The answer is 42."));
  const reply = await ask(client, "Answer");
  expect(reply).toMatchObject({ outcome: "success", texts: ["The answer is 42."], notices: [{ kind: "retry" }] });
});

test.each(TRANSPORTS)("rawEvents passes the source's events on, on %s", async (transport) => {
  const { agent, newAgent } = await realCodex({ transport, rawEvents: true, script: () => step.say("Hi.") });
  const raw = (await ask(agent, "Hi")).ofType("RAW");
  expect(raw.map(({ event }) => event.method ?? event.type)).toContain(
    transport === "exec" ? "turn.completed" : "turn/completed",
  );
  expect((await ask(newAgent({ rawEvents: false }), "Hi")).ofType("RAW")).toEqual([]);
});
