import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { answer, ask, bridge, cancelled, resolved, run, userMessage } from "../support/chat.ts";
import { dialogue, newThread, SHOP, servedCodex, TOOL_STYLES, wholeText } from "../support/codex.ts";
import { crashCodex } from "../support/processes.ts";

/** Writes outside the workspace, which only an approval allows. */
const append = (name) =>
  step.shell(`echo ran >> ../${name}; echo wrote ${name}`, { escalate: "It is outside the workspace." });
const timesRun = (cwd, name) =>
  existsSync(path.join(cwd, "..", name)) ? readFileSync(path.join(cwd, "..", name), "utf8").split("\n").length - 1 : 0;

describe.each(TOOL_STYLES)("with %s tools", (toolStyle) => {
  test("one command is approved and another denied, in one turn", async () => {
    const { client, model, cwd } = await servedCodex({ toolStyle });
    model.enqueue(append("a"), append("b"), step.say("One of two."));

    const asked = await ask(client, "Write both");
    expect(asked.interrupts).toEqual([
      {
        id: expect.any(String),
        reason: "tool_call",
        toolCallId: asked.calls[0].id,
        message: "Run this command?\necho ran >> ../a; echo wrote a\nIt is outside the workspace.",
        responseSchema: { type: "object", required: ["approved"], properties: expect.any(Object) },
        expiresAt: expect.any(String),
        metadata: {
          kind: "command",
          command: "echo ran >> ../a; echo wrote a",
          cwd,
          "tanstack:interruptBinding": expect.any(Object),
        },
      },
    ]);
    expect(timesRun(cwd, "a")).toBe(0);

    const approved = await answer(client, { approved: true });
    expect(approved.results).toMatchObject([
      { toolCallId: asked.calls[0].id, status: "completed", output: "wrote a\n" },
    ]);
    expect(approved.calls).toHaveLength(1);

    const denied = await answer(client, { approved: false, reason: "Not that one" });
    expect(denied).toMatchObject({ outcome: "success", text: "One of two.", results: [{ status: "declined" }] });
    expect([timesRun(cwd, "a"), timesRun(cwd, "b")]).toEqual([1, 0]);
    expect(wholeText(model.requests.at(-1))).toContain("Not that one");
    const spent = [asked, approved, denied].flatMap(({ terminal }) => terminal.usage ?? []);
    expect(spent.reduce((sum, { inputTokens }) => sum + inputTokens, 0)).toBe(300);
  });

  test("an edit shows its diff before it is made", async () => {
    const { client, model, cwd } = await servedCodex({ toolStyle, sandbox: "read-only" });
    model.enqueue(step.patch("*** Add File: a.txt\n+hi"), step.say("Done."));
    const { interrupts } = await ask(client, "Edit");
    const changes = [{ path: "a.txt", kind: "add", diff: "--- /dev/null\n+++ b/a.txt\n@@ -0,0 +1,1 @@\n+hi\n" }];
    expect(interrupts).toMatchObject([
      { message: "Change these files?\nadd a.txt", metadata: { kind: "file_change", changes } },
    ]);
    expect(existsSync(path.join(cwd, "a.txt"))).toBe(false);
    expect((await answer(client, { approved: true })).results).toMatchObject([{ status: "completed" }]);
    expect(readFileSync(path.join(cwd, "a.txt"), "utf8")).toBe("hi\n");
  });

  test("MCP tools succeed, fail, ask for approval and elicit an answer", async () => {
    const { client, model } = await servedCodex({ toolStyle, config: SHOP });
    model.enqueue(
      step.mcp("shop", "price", { item: "tea" }),
      step.mcp("shop", "broken"),
      step.mcp("shop", "buy", { item: "tea" }),
      step.mcp("shop", "deliver"),
      step.say("Done."),
    );

    const shopping = await ask(client, "Buy tea");
    expect(shopping.calls).toMatchObject([
      {
        name: "mcp__shop__price",
        args: { item: "tea" },
        result: { status: "completed", content: [{ text: "tea costs 3" }] },
      },
      { name: "mcp__shop__broken", result: { status: "failed" } },
      { name: "mcp__shop__buy", result: undefined },
    ]);
    expect(shopping.interrupts).toMatchObject([
      { toolCallId: shopping.calls[2].id, metadata: { kind: "tool", name: "mcp__shop__buy", args: { item: "tea" } } },
    ]);

    const bought = await answer(client, { approved: true });
    expect(bought.results).toMatchObject([{ content: [{ text: "bought tea" }] }]);
    expect(bought.interrupts).toMatchObject([
      {
        reason: "input_required",
        message: "Which floor?",
        responseSchema: { required: ["floor"] },
        metadata: { kind: "elicitation", server: "shop" },
      },
    ]);
    expect((await answer(client, { floor: "top" })).terminal).toMatchObject({
      code: "invalid_answer",
      message: expect.stringContaining("payload.floor"),
    });
    const delivered = await answer(client, { floor: 2 });
    expect(JSON.parse(delivered.results[0].content[0].text)).toEqual({ action: "accept", content: { floor: 2 } });
  });
});

test("several approvals at once are answered together, each for its own call", async () => {
  const { client, model, cwd } = await servedCodex({ toolStyle: "direct" });
  model.enqueue([append("a"), append("b")], step.say("Done."));
  let reply = await ask(client, "Both");
  const seen = [];
  // On a busy machine the second request can miss the first run.
  while (reply.outcome === "interrupt") {
    seen.push(...reply.interrupts);
    reply = await answer(
      client,
      ...reply.interrupts.map(({ metadata }) => ({ approved: metadata.command.includes("../b") })),
    );
  }
  expect(new Set(seen.map(({ toolCallId }) => toolCallId)).size).toBe(2);
  expect([reply.outcome, timesRun(cwd, "a"), timesRun(cwd, "b")]).toEqual(["success", 0, 1]);
});

test("a remembered approval covers the same command on the same thread, even after a crash", async () => {
  const { agent, client, model, cwd, home } = await servedCodex();
  model.enqueue(append("a"), append("a"), step.say("Twice."), append("a"), append("b"));
  await ask(client, "Twice");
  expect((await answer(client, { approved: true, remember: true })).outcome).toBe("success");
  await crashCodex({ agent, home });

  const again = await ask(client, "Again");
  expect(timesRun(cwd, "a")).toBe(3);
  expect(again.interrupts[0].message).toContain("../b");
  model.enqueue(append("a"));
  expect((await ask(newThread(client), "Elsewhere")).outcome).toBe("interrupt");
});

test("permissions are asked for with a call of their own, and then hold", async () => {
  const config = { features: { request_permissions_tool: true }, suppress_unstable_features_warning: true };
  const { client, model, cwd } = await servedCodex({ toolStyle: "direct", sandbox: "read-only", config });
  model.enqueue(
    step.call("request_permissions", { reason: "To save", permissions: { file_system: { write: [cwd] } } }),
    step.shell("echo saved > a.txt"),
    step.say("Done."),
  );
  const asked = await ask(client, "Save");
  expect(asked.calls).toMatchObject([{ name: "request_permissions" }]);
  expect(asked.interrupts).toMatchObject([
    { toolCallId: asked.calls[0].id, message: expect.stringContaining(cwd), metadata: { kind: "permission" } },
  ]);
  expect((await answer(client, { approved: true })).results).toMatchObject([
    { status: "completed" },
    { status: "completed" },
  ]);
  expect(readFileSync(path.join(cwd, "a.txt"), "utf8")).toBe("saved\n");
});

test("in plan mode, the agent asks a question and proposes a plan", async () => {
  const { client, model } = await servedCodex();
  const options = [
    { label: "Red", description: "Warm" },
    { label: "Blue", description: "Cool" },
  ];
  model.enqueue(
    step.call("request_user_input", {
      questions: [{ id: "colour", header: "Colour", question: "Which colour?", options }],
    }),
    step.say("<proposed_plan>\n1. Paint it\n</proposed_plan>"),
    step.say("Painting."),
  );
  const { interrupts } = await ask(client, "Plan it", bridge({ mode: "plan" }));
  expect(interrupts).toMatchObject([
    {
      reason: "input_required",
      message: "Which colour?",
      responseSchema: { required: ["colour"], properties: { colour: { type: "string", examples: ["Red", "Blue"] } } },
    },
  ]);
  await answer(client, { colour: "Green" });
  expect(model.requests.at(-1).results[0]).toContain("Green");
  expect(client.messages.at(-1)).toMatchObject({
    role: "assistant",
    content: "1. Paint it\n",
    metadata: { plan: true },
  });

  await ask(client, "Do it");
  const modes = model.requests.at(-1).messages.filter(({ text }) => text.includes("<collaboration_mode>"));
  expect(modes.at(-1).text).toContain("Default mode");
});

describe("a resume that is", () => {
  async function parked(options) {
    const codex = await servedCodex(options);
    codex.model.enqueue(append("a"), step.say("Done."), step.say("Next."));
    const { interrupts, calls } = await ask(codex.client, "Write");
    /** The same client as it was when the run paused, but free to send anything. */
    const paused = Object.assign(codex.client.clone(), { pendingInterrupts: [] });
    return { ...codex, interrupts, call: calls[0], again: () => paused.clone() };
  }

  test("repeated acts once, and cannot change its mind", async () => {
    const { client, model, cwd, interrupts, again } = await parked();
    await answer(client, { approved: true });
    expect(await run(again(), { resume: resolved(interrupts, { approved: true }) })).toMatchObject({
      outcome: "success",
      results: [],
    });
    expect((await run(again(), { resume: resolved(interrupts, { approved: false }) })).outcome).toBe(
      "interrupt_unknown",
    );
    expect([timesRun(cwd, "a"), model.requests.length]).toEqual([1, 2]);
    expect((await ask(client, "More")).text).toBe("Next.");
  });

  test("missing, unknown or malformed is refused, and the approval stays open", async () => {
    const { client, cwd, interrupts, again } = await parked();
    expect((await ask(again(), "Never mind")).terminal).toMatchObject({
      code: "interrupt_pending",
      message: expect.stringContaining(interrupts[0].id),
    });
    expect(
      (
        await run(again(), {
          resume: resolved([...interrupts, { id: "other" }], { approved: true }, { approved: true }),
        })
      ).outcome,
    ).toBe("interrupt_unknown");
    for (const payload of [undefined, true, { approved: "yes" }]) {
      expect((await run(again(), { resume: resolved(interrupts, payload) })).terminal).toMatchObject({
        code: "invalid_answer",
        message: expect.stringContaining("resume.0.payload"),
      });
    }
    expect(timesRun(cwd, "a")).toBe(0);
    expect((await answer(client, { approved: true })).text).toBe("Done.");
    expect(timesRun(cwd, "a")).toBe(1);
  });

  test("sent with no messages goes on", async () => {
    const { client } = await parked();
    client.setMessages([]);
    expect((await answer(client, { approved: true })).text).toBe("Done.");
  });

  test("cancelled denies", async () => {
    const { client, cwd, interrupts } = await parked();
    expect(await run(client, { resume: cancelled(interrupts) })).toMatchObject({
      text: "Done.",
      results: [{ status: "declined" }],
    });
    expect(timesRun(cwd, "a")).toBe(0);
  });

  test("cancelled and comes with a new message answers that message", async () => {
    const { client, model, cwd, interrupts, call } = await parked();
    const reply = await ask(client, "Something else", { resume: cancelled(interrupts) });
    expect(reply).toMatchObject({ outcome: "success", results: [{ toolCallId: call.id, status: "declined" }] });
    expect([model.requests.at(-1).prompt, timesRun(cwd, "a")]).toEqual(["Something else", 0]);
  });

  test("cancelled and comes with an edit of the prompt answers the edit", async () => {
    const { client, model, cwd, interrupts } = await parked();
    client.setMessages([{ ...client.messages[0], content: "Edited" }]);
    expect((await run(client, { resume: cancelled(interrupts) })).outcome).toBe("success");
    expect([dialogue(model.requests.at(-1)), timesRun(cwd, "a")]).toEqual([["Edited"], 0]);
  });

  test("resolved and comes with a new message does both", async () => {
    const { client, model, cwd, interrupts } = await parked();
    await ask(client, "And be brief", { resume: resolved(interrupts, { approved: true }) });
    expect([model.requests.at(-1).prompt, timesRun(cwd, "a")]).toEqual(["And be brief", 1]);
  });

  test("late finds the approval denied", async () => {
    const { client, cwd, interrupts, call, again } = await parked({ answerTimeoutMs: 200 });
    await sleep(400);
    const late = await run(again(), { resume: resolved(interrupts, { approved: true }) });
    expect(late).toMatchObject({
      outcome: "interrupt_expired",
      results: [{ toolCallId: call.id, status: "declined" }],
    });
    client.addMessage(userMessage("Go on"));
    expect((await run(client, { resume: cancelled(interrupts) })).outcome).toBe("success");
    expect(timesRun(cwd, "a")).toBe(0);
  });
});

test("a program decides approvals, leaves some to the client, and denies by failing", async () => {
  const onApproval = async ({ subject }) => {
    if (subject.command.includes("../c")) throw new Error("No policy");
    return subject.command.includes("../d") ? undefined : subject.command.includes("../a");
  };
  const { client, model, cwd } = await servedCodex({ onApproval, approvalReason: "confirmation" });
  model.enqueue(...["a", "b", "c", "d"].map(append));
  const reply = await ask(client, "All four");
  expect(reply.results.map(({ status }) => status)).toEqual(["completed", "declined", "declined"]);
  expect(reply.notices).toMatchObject([{ message: expect.stringContaining("No policy") }]);
  expect(reply.interrupts).toMatchObject([{ reason: "confirmation", toolCallId: reply.calls[3].id }]);
  expect(["a", "b", "c", "d"].map((name) => timesRun(cwd, name))).toEqual([1, 0, 0, 0]);
});

test("exec cannot ask, so it neither hangs nor approves", async () => {
  const { client, model, cwd } = await servedCodex({ transport: "exec" });
  model.enqueue(append("a"), step.say("I could not."));
  expect(await ask(client, "Write")).toMatchObject({ outcome: "success", text: "I could not." });
  expect(timesRun(cwd, "a")).toBe(0);
});
