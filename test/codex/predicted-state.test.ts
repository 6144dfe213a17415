import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask, run, toolMessage } from "../support/chat.ts";
import { realCodex, wholeText } from "../support/codex.ts";

const tools = ["write", "tag"].map((name) => ({ name, description: name, parameters: { type: "object" } }));
const predictState = [
  { tool: "write", tool_argument: "text", state_key: "a/draft" },
  { tool: "tag", state_key: "tags" },
];

test("the arguments of a frontend tool go into the state, and the model learns what the user has kept", async () => {
  const { agent, model, newAgent } = await realCodex({ predictState });
  const reply = async (asked) => {
    agent.addMessages(asked.calls.map((call) => toolMessage(call, "Seen.")));
    return run(agent, { tools });
  };
  model.enqueue(
    step.tool("write", { text: "New" }),
    step.tool("write"),
    step.tool("tag", { red: true }),
    step.say("OK."),
  );
  agent.setState({ "a/draft": "Old", other: 1 });

  const wrote = await ask(agent, "Write", { tools });
  expect(wrote.ofType("CUSTOM")).toMatchObject([{ name: "PredictState", value: [predictState[0]] }]);
  expect(agent.state).toEqual({ "a/draft": "New", other: 1 });

  agent.setState({ "a/draft": "Mine" });
  const empty = await reply(wrote);
  expect(empty.ofType("STATE_SNAPSHOT")).toMatchObject([{ snapshot: { "a/draft": "Mine" } }]);
  expect(agent.state).toEqual({ "a/draft": "Mine" });

  const tagged = await reply(empty);
  expect(agent.state).toEqual({ "a/draft": "Mine", tags: { red: true } });
  await reply(tagged);
  expect(wholeText(model.requests.at(-1))).toContain('{"a/draft":"Mine","tags":{"red":true}}');

  model.enqueue(step.tool("tag"));
  agent.setState(["a list"]);
  const refused = await ask(agent, "Again", { tools });
  expect(refused.notices).toMatchObject([{ message: expect.stringContaining("does not show what tag proposes") }]);
  expect([agent.state, refused.calls.length]).toEqual([["a list"], 1]);

  expect(() => newAgent({ predictState: [{ tool: "tag", stateKey: "tags" }] })).toThrow(/predictState.*state_key/s);
});
