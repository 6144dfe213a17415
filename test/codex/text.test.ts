import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { answer, ask, run, toolMessage } from "../support/chat.ts";
import { codexIsAtLeast, realCodex, TRANSPORTS, wholeText } from "../support/codex.ts";

const HALF = "price 😀".slice(0, -1);
const MENDED = "price \ufffd";

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("half an emoji, in a prompt, in context or where a long message is clipped, hangs nothing", async () => {
    const { agent, model } = await realCodex({ transport, script: () => step.say("OK.") });
    agent.addMessage({ id: "long", role: "user", content: `x${"😀".repeat(140_000)}x` });
    agent.addMessage({ id: "said", role: "assistant", content: "Nice." });
    agent.setState({ [HALF]: String.raw`\ud83d` });
    const { text } = await ask(agent, `${HALF}\0\u2028`, { context: [{ description: "Page", value: HALF }] });
    expect([text, (await ask(agent, "Next")).text]).toEqual(["OK.", "OK."]);
    const seen = wholeText(model.requests[0]);
    expect([seen.includes(`${MENDED}\0\u2028`), seen.includes(`Page\n${MENDED}`)]).toEqual([true, true]);
    expect(seen).toMatch(/😀(\n|\\n)\[… \d+ characters left out …\](\n|\\n)😀/u);
    expect(seen.includes(String.raw`"\\ud83d"`)).toBe(true);
  });

  test("citation markers are left out however the deltas fall, and a message has its phase", async () => {
    const { agent, model } = await realCodex({ transport });
    const cited = "Paris.\ue200cite\ue202turn0search0\ue202turn0news2\ue201 An icon: \ue200 \ue201.\ue200cite\ue202tur";
    model.enqueue([
      step.say(cited, { chunkSize: 1, phase: "commentary" }),
      step.say(cited, { chunkSize: 9 }),
      step.say(cited, { chunkSize: 500, phase: "final_answer" }),
    ]);
    expect((await ask(agent, "Capital?")).texts).toEqual(Array(3).fill("Paris. An icon: \ue200 \ue201."));
    if (transport === "exec" && !codexIsAtLeast("0.177")) return;
    expect(agent.messages.slice(1).map(({ metadata }) => metadata?.phase)).toEqual([
      "commentary",
      undefined,
      "final_answer",
    ]);
  });
});

test("half an emoji in a tool, its result or the reason for a refusal hangs nothing", async () => {
  const { agent, model } = await realCodex();
  const tools = [{ name: "price", description: HALF, parameters: { type: "object", properties: { [HALF]: {} } } }];
  model.enqueue(step.tool("price"), step.shell("true", { escalate: "Why not" }), step.say("OK."));
  const { calls } = await ask(agent, "Price?", { tools });
  agent.addMessage(toolMessage(calls[0], HALF));
  await run(agent, { tools });
  expect((await answer(agent, { approved: false, reason: HALF })).text).toBe("OK.");
  expect(model.requests.at(-1).results[0]).toBe(MENDED);
});

test("a schema that is nested too deeply for Codex to read is refused at once", async () => {
  const { agent } = await realCodex({ script: () => step.say("OK.") });
  const parameters = JSON.parse(`${'{"items":'.repeat(130)}{}${"}".repeat(130)}`);
  expect((await ask(agent, "Hi", { tools: [{ name: "deep", description: "", parameters }] })).outcome).toBe(
    "input_too_large",
  );
  expect((await ask(agent, "Hi")).text).toBe("OK.");
});

test("a sleep is no lack of progress, and a silence after it is", async () => {
  const { agent, model } = await realCodex({ idleTimeoutMs: 6000 });
  await agent.check();
  model.enqueue(step.call("sleep", { duration_ms: 7000 }, "clock"), step.wait());
  expect(await ask(agent, "Wait")).toMatchObject({
    calls: [{ name: "sleep", result: { status: "completed" } }],
    outcome: "backend_timeout",
  });
});
