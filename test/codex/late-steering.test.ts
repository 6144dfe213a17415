// A message that meets the end of a turn is answered in the same run, or else refused before it is shown.
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask, bridge, userMessage } from "../support/chat.ts";
import { dialogue, goalCall, lateSteering, realCodex } from "../support/codex.ts";
import { makeRepository } from "../support/repository.ts";
import { heldReply } from "../support/served-codex.ts";

const script = ({ prompt }) => step.say(`Heard ${prompt}`);
const said = ({ messages }) => messages.filter(({ role }) => role !== "activity").map(({ content }) => content);

/** Asks, and steers with these texts once the model has been asked. */
async function askAndSteer({ agent, model }, texts, parameters) {
  const turn = ask(agent, "One", parameters);
  await expect.poll(() => model.requests.length).toBeGreaterThan(0);
  await Promise.all(texts.map((text) => agent.steer(userMessage(text))));
  return turn;
}

test.each(["refused before the end", "refused after the end", "only recorded"])(
  "a message that is %s is answered, and told once",
  async (fault) => {
    const codex = await realCodex({ script, ...lateSteering(fault) });
    const { agent, model } = codex;
    const turn = await askAndSteer(codex, ["Two"]);
    expect(turn).toMatchObject({ outcome: "success", texts: ["Heard One", "Heard Two"], notices: [] });
    const next = await ask(agent, "Three");
    expect(dialogue(model.requests.at(-1))).toEqual(["One", "Heard One", "Two", "Heard Two", "Three"]);
    expect(next.terminal.metadata.backendThreadId).toBe(turn.terminal.metadata.backendThreadId);
  },
);

test("several of them keep their order", async () => {
  const codex = await realCodex({ script, ...lateSteering("refused before the end") });
  expect((await askAndSteer(codex, ["Two", "Three", "Four"])).texts.at(-1)).toBe("Heard Four");
  const told = dialogue(codex.model.requests.at(-1)).filter((text) => !text.startsWith("Heard"));
  expect(told).toEqual(["One", "Two", "Three", "Four"]);
});

test("its answer keeps to the run's outputSchema", async () => {
  const codex = await realCodex({
    script: ({ prompt }) => step.say(JSON.stringify({ prompt })),
    ...lateSteering("refused after the end"),
  });
  const outputSchema = { type: "object", properties: { prompt: { type: "string" } } };
  const { terminal } = await askAndSteer(codex, ["Two"], bridge({ outputSchema }));
  expect(terminal.result).toEqual({ prompt: "Two" });
  expect(codex.model.requests.at(-1).body.text.format.schema).toEqual(outputSchema);
});

test("between two turns toward a goal, it joins the next", async () => {
  const codex = await realCodex({ toolStyle: "direct", ...lateSteering("refused after the end") });
  const { model } = codex;
  const first = [goalCall("create_goal", { objective: "Ship" }), step.say("Begun.")];
  const last = [goalCall("update_goal", { status: "complete" }), step.say("Heard Two")];
  model.script = (request) =>
    first.shift() ?? (dialogue(request).includes("Two") ? last.shift() : step.say("Working."));
  const { outcome, texts } = await askAndSteer(codex, ["Two"]);
  expect([outcome, texts.at(-1)]).toEqual(["success", "Heard Two"]);
  expect(dialogue(model.requests.at(-1)).filter((text) => text === "Two")).toHaveLength(1);
});

test("Stop ends the work on it, and it is not told again", async () => {
  const codex = await realCodex(lateSteering("refused after the end"));
  const { agent, model } = codex;
  model.enqueue(step.say("Heard One"), step.wait(), step.say("OK."));
  const turn = askAndSteer(codex, ["Two"]);
  await expect.poll(() => model.requests.length).toBe(2);
  await agent.stop();
  expect((await turn).outcome).toBe("cancelled");
  await ask(agent, "Three");
  expect(dialogue(model.requests.at(-1))).toEqual(["One", "Heard One", "Two", "Three"]);
});

test.each([
  ["review", { review: { type: "uncommitted" } }],
  ["compaction", { compact: true }],
])("a message during a %s, which Codex does not let it steer, is answered after that", async (_, task) => {
  const { agent, model, cwd } = await realCodex();
  makeRepository(cwd);
  const held = heldReply();
  model.enqueue(step.say("Heard One"), held.reply);
  await ask(agent, "One");
  const turn = ask(agent, "Do it", bridge(task));
  await expect.poll(() => model.requests.length).toBe(2);
  await agent.steer(userMessage("Two"));
  model.script = script;
  held.open();
  const { outcome, texts } = await turn;
  expect([outcome, texts.at(-1)]).toEqual(["success", "Heard Two"]);
});

test("a message that comes while the ended turn's files are noted is refused, and not shown", async () => {
  const { agent, model, cwd } = await realCodex({ toolStyle: "direct", rawEvents: true });
  makeRepository(cwd);
  model.enqueue(step.shell("touch made"), step.say("Made."));
  let steered;
  const onEvent = ({ event }) => {
    if (event?.method === "turn/completed") steered = agent.steer(userMessage("Two")).catch(({ code }) => code);
  };
  await ask(agent, "One", { onEvent });
  expect(await steered).toBe("no_live_run");
  expect(said(agent)).not.toContain("Two");
});
