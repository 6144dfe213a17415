import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { lastValueFrom } from "rxjs";
import { describe, expect, test } from "vitest";
import { ask, bridge, resolved, toolMessage, userMessage } from "../support/chat.ts";
import { realCodex } from "../support/codex.ts";
import { CONTINUE, runInput } from "../support/http.ts";
import { crashCodex } from "../support/processes.ts";
import { heldReply, touchWithApproval } from "../support/served-codex.ts";
import { startServer, visitorToken } from "../support/server.ts";
import { budgetSuite, CALL, costing, spentBy, startShop } from "./budget-suite.ts";

const { agent, model, newAgent } = await budgetSuite();
const PICK = { name: "pick", description: "Asks for a colour.", parameters: { type: "object" } };

describe("what counts", () => {
  test.each(["direct", "code"])("a long turn is stopped once it has passed a budget (%s tools)", async (toolStyle) => {
    const codex = toolStyle === "direct" ? { agent, model } : await realCodex({ toolStyle });
    const { ann } = await startShop({ agent: codex.agent }, { tokensPerDayPerUser: 2500 });
    // The pause lets the stop arrive before the next reply, as it does with a real model.
    codex.model.script = ({ results }) => costing(1000, step.wait(results.length < 3 ? 0 : 10_000), step.shell("true"));
    const { terminal: end } = await ann.run(runInput("a", "Go on for ever"));
    expect(end).toMatchObject({ type: "RUN_ERROR", code: "budget_exceeded", usage: [{ totalTokens: 3000 }] });
    expect(end.message).toMatch(/^You have reached today's limit/);
    expect(await ann.thread("a")).toMatchObject({ status: "idle", lastRun: { error: { code: "budget_exceeded" } } });
    expect(codex.model.requests.length).toBeLessThanOrEqual(4);
  });

  test("so is a turn whose calls show nothing, as when they fail inside Codex", async () => {
    const { ann } = await startShop({ agent }, { tokensPerDayPerUser: 2500 });
    model.script = ({ results }) => (results.length < 6 ? costing(1000, step.call("no_such_tool")) : step.wait(10_000));
    expect((await ann.run(runInput("a", "Go on for ever"))).outcome).toBe("budget_exceeded");
  });

  test("so is one endless answer, a sub-agent's work, and a turn on `exec`, which reports only at its end", async () => {
    const codex = await realCodex({ toolStyle: "code" });
    const limits = { tokensPerDayPerUser: 2500 };
    const { ann, bob } = await startShop({ agent: codex.agent }, limits);
    codex.model.enqueue([step.say("word ".repeat(8000), { chunkSize: 1000 }), step.wait()]);
    expect((await ann.run(runInput("a", "Talk"))).outcome).toBe("budget_exceeded");

    codex.model.script = ({ subagent, results }) => {
      if (subagent) return costing(1000, step.shell("true"));
      return results.length === 0 ? step.spawn("helper", "Go on for ever") : step.waitForSubagents();
    };
    expect((await bob.run(runInput("a", "Delegate"))).outcome).toBe("budget_exceeded");

    const exec = await startShop({ agent: newAgent({ transport: "exec" }) }, limits);
    model.script = () => [step.say("Next."), step.shell("true")];
    expect((await exec.ann.run(runInput("a", "word ".repeat(800)))).outcome).toBe("budget_exceeded");
  });

  test.each([
    ["a Stop", (client, input) => client.cancel(input)],
    ["a disconnect", (_client, _input, stream) => stream.drop()],
    ["deleting the thread", (client) => client.json("DELETE", "/threads/a")],
  ])("%s just before the end does not make a call free", async (_, cut) => {
    const { ann } = await startShop({ agent: newAgent() }, { tokensPerDayPerUser: 2400 });
    model.enqueue(costing(1000, step.say("Hello.")), [step.say(`${"word ".repeat(400)}Bye.`), step.wait()]);
    await ann.run(runInput("first", "Hi"));
    const input = runInput("a", "Write an essay");
    const stream = await ann.start(input);
    await stream.until(({ delta }) => delta?.includes("Bye."));
    await cut(ann, input, stream);
    // The request is as long as the shortest that is known, and the answer has 2,000 bytes.
    await expect.poll(async () => (await ann.usage()).totals.estimatedTokens).toBeGreaterThan(980 + 500);
    expect((await ann.usage()).totals.estimatedTokens).toBeLessThan(980 + 550);
    expect((await ann.post(runInput("b", "Hi"))).code).toBe("budget_exceeded");
  });

  test("a call that waits for the client counts at once, and exactly when it has been answered", async () => {
    const { ann, bob } = await startShop({ agent: newAgent() });
    model.enqueue(costing(1000, step.say("Hello.")), step.tool("pick"), step.say("Red."));
    await ann.run(runInput("first", "Hi"));
    const { calls } = await ann.run(runInput("a", "Pick", { tools: [PICK] }));
    expect(await spentBy(ann)).toBeGreaterThanOrEqual(1000 + CALL);
    await ann.run(runInput("a", undefined, { tools: [PICK], messages: [toolMessage(calls[0], "red")] }));
    expect((await ann.usage()).totals).toMatchObject({ totalTokens: 1000 + 2 * CALL, estimatedTokens: 0 });

    // Nor is it free if the turn is dropped for another.
    model.enqueue(touchWithApproval("never"), step.say("Fine."));
    const input = runInput("a", "Touch");
    await bob.run(input);
    await bob.cancel(input);
    await bob.run(runInput("a", "Leave it"));
    expect(await spentBy(bob)).toBeGreaterThanOrEqual(2 * CALL);
  });

  test("what a turn waits for is taken after the budget is used up, and then the turn ends", async () => {
    const { ann } = await startShop({ agent: newAgent() }, { tokensPerDayPerUser: 1500 });
    model.enqueue(costing(1000, step.say("Hello.")), costing(1000, touchWithApproval("paid")), step.wait());
    await ann.run(runInput("first", "Hi"));
    const { interrupts } = await ann.run(runInput("a", "Touch"));
    const resume = resolved(interrupts, { approved: true });
    expect((await ann.post(runInput("a", "Something else"))).code).toBe("budget_exceeded");
    expect((await ann.post(runInput("first", "No answer", { resume }))).code).toBe("budget_exceeded");
    const { outcome, results } = await ann.run(runInput("a", undefined, { resume }));
    expect([outcome, results[0].status]).toEqual(["budget_exceeded", "completed"]);
  });

  test("steering is refused once a budget is used up, and the answer that is being written is finished", async () => {
    const { ann } = await startShop({ agent }, { tokensPerDayPerUser: 500 });
    const held = heldReply();
    model.enqueue(held.reply, costing(1000, step.say("Hello.")));
    const stream = await ann.start(runInput("a", "Work"));
    await stream.until("TEXT_MESSAGE_CONTENT");
    await ann.run(runInput("b", "Hi"));
    expect((await ann.json("POST", "/threads/a/steer", { message: userMessage("More") })).code).toBe("budget_exceeded");
    held.open();
    expect((await stream.whole()).outcome).toBe("success");
  });

  test("a turn that fails counts the calls that were answered, and not the one that the provider refused", async () => {
    const { ann } = await startShop({ agent });
    model.enqueue(costing(1000, step.shell("true")), step.fail(400));
    expect((await ann.run(runInput("a", "Hi"))).terminal.type).toBe("RUN_ERROR");
    expect((await ann.usage()).totals).toMatchObject({ totalTokens: 1000, estimatedTokens: 0 });
  });

  test("a crash of Codex leaves the call counted, and an onUsage that throws fails the turn", async () => {
    const codex = await realCodex();
    const { ann } = await startShop({ agent: codex.agent });
    codex.model.enqueue(step.wait(), step.wait());
    const stream = await ann.start(runInput("a", "word ".repeat(400)));
    await expect.poll(() => codex.model.requests.length).toBe(1);
    await crashCodex(codex);
    await stream.whole();
    expect((await ann.usage()).totals.estimatedTokens).toBeGreaterThanOrEqual(500);

    const onUsage = () => JSON.parse("{");
    const end = await lastValueFrom(codex.agent.runThread(runInput("b", "Hi"), { onUsage }));
    expect(end).toMatchObject({ code: "internal_error", message: expect.stringContaining("onUsage failed") });
  });

  test("a remote agent counts by what it reports, and by an estimate if it is stopped", async () => {
    const remote = await startServer({ agent });
    const { ann, bob } = await startShop(
      { agent: new HttpAgent({ url: `${remote.url}/agent` }) },
      { tokensPerDayPerUser: 500 },
    );
    model.enqueue(costing(1000, step.say("Hello.")), [step.say(`${"word ".repeat(400)}Bye.`), step.wait()]);
    await ann.run(runInput("a", "Hi"));
    expect((await ann.usage()).usage).toMatchObject([{ model: "gpt-5.5", totalTokens: 1000, estimatedTokens: 0 }]);
    const input = runInput("a", "Write an essay");
    const stream = await bob.start(input);
    await stream.until(({ delta }) => delta?.includes("Bye."));
    await bob.cancel(input);
    await stream.whole();
    for (const client of [ann, bob]) expect((await client.post(runInput("b", "Hi"))).code).toBe("budget_exceeded");
  });
});

describe("allow-lists", () => {
  const asked = () => [model.requests.at(-1).body.model, model.requests.at(-1).body.reasoning.effort];

  test("only what is listed is offered or run, also where a request chooses nothing", async () => {
    const lists = { models: ["gpt-6.3-astra", "house-model"], efforts: ["low"] };
    const { ann, operator } = await startShop({ agent, ...lists });
    expect((await ann.json("GET", "/agents/shop/models")).body.models).toMatchObject([
      { id: "gpt-6.3-astra", efforts: ["low"], defaultEffort: "low", isDefault: true },
      { id: "house-model", efforts: ["low"], isDefault: false },
    ]);
    for (const client of [ann, operator]) {
      for (const choice of [{ model: "gpt-5.5" }, { effort: "high" }]) {
        const { status, body } = await client.post(runInput("a", "Hi", bridge(choice)));
        expect([status, body.error.message]).toEqual([400, expect.stringMatching(/is not allowed here. Choose from/)]);
      }
    }
    expect(model.requests).toEqual([]);
    model.script = () => step.say("Hello.");
    // The agent's own default is gpt-5.5.
    for (const more of [{}, { forwardedProps: "any JSON" }]) {
      await ann.run(runInput("a", "Hi", more));
      expect(asked()).toEqual(["gpt-6.3-astra", "low"]);
    }
    await ann.run(runInput("a", "Hi", bridge({ model: "house-model" })));
    expect(model.requests.at(-1).body.model).toBe("house-model");
  });

  test("the agent's own defaults stay where they are listed", async () => {
    const lists = { models: ["gpt-6.3-astra", "gpt-5.5"], efforts: ["low", "high"] };
    const { ann } = await startShop({ agent: newAgent({ effort: "high" }), ...lists, displayName: "Shop assistant" });
    model.enqueue(step.say("Hello."));
    await ann.run(runInput("a", "Hi"));
    expect(asked()).toEqual(["gpt-5.5", "high"]);
    expect((await ann.json("GET", "/agents")).body.agents).toMatchObject([
      { id: "shop", displayName: "Shop assistant" },
    ]);
    await expect(startShop({ agent, models: [] })).rejects.toThrow(/agents.shop.models/);
  });
});

describe("the length of a visitor's message", () => {
  const LONG = "x".repeat(301);
  const after = (message) => ({ messages: [{ id: "m", ...message }, userMessage("Hi")] });
  const attached = (...parts) => ({ messages: [userMessage(parts)] });
  const data = (mimeType, text) => ({ type: "data", mimeType, value: btoa(text) });
  const call = { id: "c", type: "function", function: { name: "f", arguments: JSON.stringify({ LONG }) } };

  test("is limited wherever a request can carry text", async () => {
    const { ann, operator } = await startShop({ agent }, { messageCharacters: 300 });
    const ways = {
      message: { messages: [userMessage(LONG)] },
      halves: { messages: [userMessage(LONG.slice(150)), userMessage(LONG.slice(150))] },
      blankLines: { messages: [userMessage("\n".repeat(301))] },
      file: attached({ type: "document", source: data("text/plain", LONG) }),
      fileUrl: attached({ type: "document", source: { type: "url", value: `data:text/plain;base64,${btoa(LONG)}` } }),
      disguisedFile: attached({
        type: "document",
        source: { type: "data", mimeType: "image/png", value: `data:text/plain;base64,${btoa(LONG)}` },
      }),
      emptyMessages: { messages: Array.from({ length: 100 }, () => userMessage("")) },
      reasoning: after({ role: "reasoning", content: LONG }),
      fileName: attached({ type: "audio", source: data("audio/wav", "a"), metadata: { filename: LONG } }),
      images: attached(...Array(11).fill({ type: "image", source: data("image/png", "a") })),
      assistant: after({ role: "assistant", content: LONG }),
      system: after({ role: "system", content: LONG }),
      call: after({ role: "assistant", toolCalls: [call] }),
      result: after({ role: "tool", toolCallId: "c", content: LONG }),
      context: { context: [{ description: "d", value: LONG }] },
      state: { state: { LONG } },
      tools: { tools: [{ ...PICK, description: LONG }] },
      schema: bridge({ outputSchema: { description: LONG } }),
      answer: { resume: resolved([{ id: "i" }], { approved: false, reason: LONG }) },
    };
    for (const [way, more] of Object.entries(ways))
      expect([way, (await ann.post(runInput("a", "Hi", more))).code]).toEqual([way, "input_too_large"]);
    expect(model.requests).toEqual([]);
    model.enqueue(step.say("Hello."));
    expect((await operator.run(runInput("a", LONG))).text).toBe("Hello.");
  });

  test("leaves out what the thread holds, unless it has been changed, and holds for steering", async () => {
    const { url, ann } = await startShop({ agent }, { messageCharacters: 300, contextCharacters: 1000 });
    const headers = { authorization: `Bearer ${await visitorToken("ann", ["shop"])}` };
    const client = new HttpAgent({ url: `${url}/agent`, headers, threadId: "a" });
    const held = heldReply();
    model.enqueue(
      step.shell("seq 1000"),
      step.say(`${LONG}\n${LONG}`),
      step.say("Fine."),
      held.reply,
      step.say("Seen."),
    );
    await ask(client, "y".repeat(300));
    expect((await ask(client, "z".repeat(300), { context: [{ description: "d", value: LONG }] })).text).toBe("Fine.");

    const messages = client.messages.map((message) => ({
      ...message,
      content: message.content?.replace?.("xx", "no"),
    }));
    const changed = { messages: messages.filter(({ role }) => role !== "activity"), ...bridge({ history: "replace" }) };
    expect((await ann.post(runInput("a", undefined, changed))).code).toBe("input_too_large");

    const stream = await ann.start(runInput("a", "Work", CONTINUE));
    await stream.until("TEXT_MESSAGE_CONTENT");
    const steer = (text) => ann.json("POST", "/threads/a/steer", { message: userMessage(text) });
    expect((await steer("s".repeat(301))).body.error).toEqual({
      code: "input_too_large",
      message: "This message is too long: 301 characters, where the limit is 300. Please shorten it.",
    });
    expect((await steer("Short")).status).toBe(200);
    held.open();
    await stream.whole();
  });
});
