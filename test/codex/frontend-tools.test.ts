import { setTimeout as sleep } from "node:timers/promises";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { ask, resolved, run, toolMessage } from "../support/chat.ts";
import { dialogue, servedCodex, TOOL_STYLES, wholeText } from "../support/codex.ts";
import { imagePart } from "../support/images.ts";
import { crashCodex } from "../support/processes.ts";

const tool = (name) => ({
  name,
  description: `Does ${name}`,
  parameters: { type: "object", properties: { n: { type: "number" } } },
});
const tools = [tool("pick"), tool("draw")];

/** Answers calls until the turn is over, as a frontend does. Returns every call and the last reply. */
async function serve(client, first, parameters, resultOf = (call) => toolMessage(call, `${call.name} done`)) {
  const calls = [];
  let reply = first;
  while (reply.terminal.outcome?.pendingToolCallIds) {
    const pending = reply.calls.filter(({ id }) => reply.terminal.outcome.pendingToolCallIds.includes(id));
    calls.push(...pending);
    client.addMessages(pending.map(resultOf));
    reply = await run(client, parameters);
  }
  return { calls, reply };
}

describe.each(TOOL_STYLES)("with %s tools", (toolStyle) => {
  test("parallel calls get a result, an image and an error, and the same turn goes on", async () => {
    const { client, model } = await servedCodex({ toolStyle });
    model.enqueue(
      [step.say("Asking."), step.tool("pick", { n: 1 }), step.tool("draw"), step.tool("pick", { n: 2 })],
      step.say("Thanks."),
    );
    const first = await ask(client, "Go", { tools });
    expect(first.terminal.outcome).toEqual({ type: "success", pendingToolCallIds: first.calls.map(({ id }) => id) });

    const { calls, reply } = await serve(client, first, { tools }, (call) => {
      if (call.name === "draw") return toolMessage(call, [{ type: "text", text: "a square" }, imagePart]);
      return toolMessage(call, call.args.n === 1 ? "red" : "", call.args.n === 2 && { error: "no second colour" });
    });
    expect(calls.map(({ name }) => name).sort()).toEqual(["draw", "pick", "pick"]);
    expect(reply).toMatchObject({ text: "Thanks.", calls: [], results: [] });
    const last = model.requests.at(-1);
    expect(last.results).toEqual(["red", "a square", expect.stringContaining("no second colour")]);
    expect(JSON.stringify(last.body)).toContain("data:image/png;base64,");
    expect([model.requests.length, dialogue(last)]).toEqual([2, ["Go", "Asking."]]);
  });

  test("the tool set changes mid-thread, and the thread stays the same", async () => {
    const { client, model } = await servedCodex({ toolStyle });
    model.enqueue(step.say("Hello."), [step.tool("late", { n: 7 }), step.tool("draw")], step.say("Done."));
    const first = await ask(client, "Hi", { tools });
    const changed = { tools: [tool("pick"), tool("late")] };
    const { calls, reply } = await serve(client, await ask(client, "Use it", changed), changed);

    expect(calls).toMatchObject([{ name: "late", args: { n: 7 } }]);
    expect(wholeText(model.requests[1])).toContain("Does late");
    expect(model.requests.at(-1).results).toEqual(["late done", expect.stringContaining('no tool "draw"')]);
    expect(reply.terminal.metadata.backendThreadId).toBe(first.terminal.metadata.backendThreadId);
  });
});

test("a tool and a context that appear while the turn waits reach the model", async () => {
  const { client, model } = await servedCodex();
  model.enqueue(step.tool("pick"), step.tool("late"), step.say("Done."));
  const next = { tools: [...tools, tool("late")], context: [{ description: "page", value: "checkout" }] };
  const { calls } = await serve(client, await ask(client, "Go", { tools }), next);
  expect(calls.map(({ name }) => name)).toEqual(["pick", "late"]);
  expect(wholeText(model.requests[1])).toMatch(/checkout.*Does late/s);
});

test("names and schemas that Codex would refuse or confuse work under the client's names", async () => {
  const { client, model } = await servedCodex();
  const names = [
    "ui.open dialog",
    "ui/open dialog",
    "mcp__mine",
    "exec_command",
    "call_tool",
    "größe",
    "x".repeat(200),
  ];
  const odd = {
    tools: [
      ...names.map(tool),
      { name: "bare", description: "" },
      {
        name: "wild",
        description: "",
        parameters: { type: "object", properties: { a: { type: "wat" } }, required: 5 },
      },
    ],
  };
  model.enqueue(
    odd.tools.map(({ name }) => step.tool(name)),
    step.say("Done."),
  );
  const { calls, reply } = await serve(client, await ask(client, "Go", odd), odd);
  expect(calls.map(({ name }) => name).sort()).toEqual(odd.tools.map(({ name }) => name).sort());
  expect(reply.text).toBe("Done.");
});

test("a new message in place of an answer closes the call", async () => {
  const { client, model } = await servedCodex();
  model.enqueue(step.tool("pick"), step.say("As you wish."));
  const { calls } = await ask(client, "Pick", { tools });
  const reply = await ask(client, "Forget it", { tools });
  expect(reply).toMatchObject({ text: "As you wish.", results: [{ toolCallId: calls[0].id, status: "cancelled" }] });
  expect(dialogue(model.requests.at(-1))).toEqual(["Pick", "Forget it"]);
});

test("a result and a new message together both reach the model", async () => {
  const { client, model } = await servedCodex();
  model.enqueue(step.tool("pick"), step.say("Dark red."));
  const { calls } = await ask(client, "Pick", { tools });
  client.addMessage(toolMessage(calls[0], "red"));
  expect((await ask(client, "But darker", { tools })).text).toBe("Dark red.");
  expect(model.requests.at(-1).messages.slice(-2)).toEqual([
    { role: "tool", text: "red" },
    { role: "user", text: "But darker" },
  ]);
});

test("a result that is sent twice does not start the old prompt again", async () => {
  const { client, model } = await servedCodex();
  model.enqueue(step.tool("pick"), step.say("Red."));
  const { calls } = await ask(client, "Pick", { tools });
  client.addMessage(toolMessage(calls[0], "red"));
  const twin = client.clone();
  await run(client, { tools });
  expect(await run(twin, { tools })).toMatchObject({ outcome: "success", calls: [], texts: [] });
  expect(model.requests).toHaveLength(2);
});

test("a result that is sent again after a failure is a retry", async () => {
  const { client, model } = await servedCodex();
  model.enqueue(step.tool("pick"), step.fail(400), step.say("Red."));
  const { calls } = await ask(client, "Pick", { tools });
  client.addMessage(toolMessage(calls[0], "red"));
  expect((await run(client, { tools })).outcome).toBe("backend_error");
  expect((await run(client, { tools })).text).toBe("Red.");
});

test.each([
  ["a crash", {}, crashCodex],
  ["the turn has given up", { answerTimeoutMs: 100 }, () => sleep(300)],
])("a result that comes after %s still reaches the model", async (_, options, mishap) => {
  const { agent, client, model, home } = await servedCodex(options);
  model.enqueue(step.tool("pick", { n: 1 }), step.say("Red."));
  const { calls } = await ask(client, "Pick", { tools });
  await mishap({ agent, home });
  client.addMessage(toolMessage(calls[0], "red"));
  expect((await run(client, { tools })).text).toBe("Red.");
  expect(dialogue(model.requests.at(-1))).toEqual(["Pick"]);
  expect(model.requests.at(-1).messages.at(-1)).toEqual({ role: "tool", text: "red" });
});

test("an approval and a frontend call at once come in separate runs", async () => {
  const { client, model } = await servedCodex({ toolStyle: "direct" });
  model.enqueue([step.shell("true", { escalate: "Why not" }), step.tool("pick")], step.say("Done."));
  const seen = [];
  for (let reply = await ask(client, "Both", { tools }); reply.text === ""; ) {
    seen.push([reply.outcome, ...reply.calls.map(({ name }) => name).filter((name) => name === "pick")].join(" "));
    if (reply.outcome === "success")
      client.addMessage(
        toolMessage(
          reply.calls.find(({ name }) => name === "pick"),
          "red",
        ),
      );
    reply =
      reply.outcome === "interrupt"
        ? await run(client, { tools, resume: resolved(reply.interrupts, { approved: true }) })
        : await run(client, { tools });
  }
  expect(seen.sort()).toEqual(["interrupt", "success pick"]);
});

describe("toolChoice", () => {
  const choosing = (toolChoice) => ({ tools, forwardedProps: { toolChoice } });
  const offered = (model) => model.requests.at(-1).tools.filter((name) => name.startsWith("app."));

  test("that names a tool offers only that one, and asks for it", async () => {
    const { client, model } = await servedCodex();
    model.enqueue(step.tool("draw"));
    const { calls } = await ask(client, "Suggest", choosing({ type: "function", function: { name: "draw" } }));
    expect(calls).toMatchObject([{ name: "draw" }]);
    expect(offered(model).sort()).toEqual(["app.call_tool", "app.draw"]);
    expect(wholeText(model.requests[0])).toContain('calling the application\'s tool "draw"');
  });

  test("none offers no tool, and a required call that the model skips is noted", async () => {
    const { client, model } = await servedCodex({ script: () => step.say("No.") });
    await ask(client, "One", choosing("none"));
    expect(offered(model)).toEqual(["app.call_tool"]);
    expect((await ask(client, "Two", choosing("required"))).notices).toMatchObject([
      { message: expect.stringContaining("called no tool") },
    ]);
  });
});

test("exec says once that it cannot call them, and a plain CopilotKit run works", async () => {
  const { client } = await servedCodex({ transport: "exec", script: () => step.say("Hi.") });
  const parameters = { tools, forwardedProps: { copilotkit: { anything: 1 } } };
  expect(await ask(client, "One", parameters)).toMatchObject({
    text: "Hi.",
    notices: [{ kind: "unsupported", message: expect.stringContaining("pick, draw") }],
  });
  expect(await ask(client, "Two", parameters)).toMatchObject({ text: "Hi.", notices: [] });
});
