// What Codex drops or ends without a word: a steering message, a call whose id it has seen, a command left running.
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { answer, ask, run, userMessage } from "../support/chat.ts";
import { dialogue, realCodex, TOOL_STYLES, TRANSPORTS, wholeText } from "../support/codex.ts";
import { crashCodex, uniqueSleep } from "../support/processes.ts";
import { heldReply } from "../support/served-codex.ts";
import { listen } from "../support/server.ts";

const timesSaid = (request, text) => dialogue(request).filter((said) => said === text).length;

describe("a steering message that Codex has not taken up reaches the next turn once", () => {
  /** Steers once the model has had so many requests and the run has shown `shows`. Then ends the turn. */
  async function steerAndEnd(codex, { requests, shows = "RUN_STARTED" }, end) {
    const { agent, model } = codex;
    const seen = [];
    const turn = ask(agent, "Work", { onEvent: ({ type }) => seen.push(type) });
    await expect.poll(() => model.requests.length === requests && seen.includes(shows)).toBe(true);
    await agent.steer(userMessage("Also this"));
    await end();
    const ended = await turn;
    model.reset();
    model.script = () => step.say("OK.");
    const next = await ask(agent, "Go on");
    expect(timesSaid(model.requests.at(-1), "Also this")).toBe(1);
    return next.terminal.metadata.backendThreadId === ended.terminal.metadata.backendThreadId;
  }

  test("after a Stop during a command, and during a compaction, in the same session", async () => {
    const inCommand = await realCodex({ toolStyle: "direct" });
    inCommand.model.enqueue(step.shell("sleep 600", { yieldMs: 30_000 }));
    const shown = { requests: 1, shows: "TOOL_CALL_END" };
    expect(await steerAndEnd(inCommand, shown, () => inCommand.agent.stop())).toBe(true);

    const compacting = await realCodex({ toolStyle: "direct" });
    compacting.model.enqueue([step.usage(255_000), step.shell("true")], step.wait());
    expect(await steerAndEnd(compacting, { requests: 2 }, () => compacting.agent.stop())).toBe(true);
  });

  test("after a failure of the model, and after a crash", async () => {
    const failing = await realCodex();
    let fail;
    failing.model.enqueue([
      step.wait(new Promise((resolve) => (fail = resolve))),
      step.fail(400, "No", "invalid_prompt"),
    ]);
    expect(await steerAndEnd(failing, { requests: 1 }, fail)).toBe(true);

    const crashing = await realCodex();
    crashing.model.enqueue(step.wait());
    await steerAndEnd(crashing, { requests: 1 }, () => crashCodex(crashing));
  });

  test("and one that it has taken up is not told again", async () => {
    const codex = await realCodex();
    const held = heldReply();
    codex.model.enqueue(held.reply, step.wait());
    await steerAndEnd(codex, { requests: 1 }, async () => {
      held.open();
      await expect.poll(() => codex.model.requests.length).toBe(2);
      await codex.agent.stop();
    });
  });
});

describe("a provider that gives every call and message the same id", () => {
  async function sameIds(options) {
    const codex = await realCodex({ toolStyle: "direct", ...options });
    const { url } = await listen(async (request) => {
      const answer = await fetch(`${codex.model.url}/v1/responses`, { method: "POST", body: await request.text() });
      const body = (await answer.text()).replace(/"(call|fc|msg|rs)_[\da-f]{32}"/g, '"$1_0"');
      return new Response(body, { headers: { "content-type": "text/event-stream" } });
    });
    return { ...codex, agent: codex.newAgent({ config: { "model_providers.scripted.base_url": url } }) };
  }
  const outputs = ({ calls }) => calls.map(({ args, result }) => [args.command, result?.output]);

  test.each(TRANSPORTS)("has each shown, on %s", async (transport) => {
    const { agent, model } = await sameIds({ transport });
    const refused = "echo Permission denied; exit 1";
    model.enqueue(
      [step.think("First."), step.say("One."), step.shell("echo 1")],
      [step.think("Again."), step.say("Two."), step.shell("echo 1")],
      step.patch("*** Add File: a.txt\n+a"),
      step.shell(refused),
      step.shell(refused),
      step.say("Done."),
    );
    const turn = await ask(agent, "Go");
    expect([turn.texts, turn.reasoning]).toEqual([["One.", "Two.", "Done."], "First.Again."]);
    expect(outputs(turn)).toEqual([
      ...Array(2).fill(["echo 1", "1\n"]),
      [undefined, undefined],
      ...Array(2).fill([refused, "Permission denied\n"]),
    ]);
  });

  test("has calls at once kept apart, and an approval tied to its own call", async () => {
    const { agent, model } = await sameIds();
    model.enqueue(
      [step.shell("until test -e b; do sleep 0.05; done; echo a"), step.shell("touch b; echo b")],
      step.shell("echo c", { escalate: "It needs to." }),
      step.say("Done."),
    );
    const { calls, interrupts } = await ask(agent, "Go");
    expect(
      calls
        .slice(0, 2)
        .map(({ args, result }) => [args.command.at(-1), result.output])
        .sort(),
    ).toEqual([
      ["a", "a\n"],
      ["b", "b\n"],
    ]);
    expect(interrupts).toMatchObject([{ toolCallId: calls[2].id }]);
    expect((await answer(agent, { approved: true })).results).toMatchObject([
      { toolCallId: calls[2].id, output: "c\n" },
    ]);
  });

  test("has Stop end this turn's command, and not an earlier turn's", async () => {
    const { agent, model } = await sameIds();
    const server = uniqueSleep();
    const stuck = uniqueSleep();
    model.enqueue(step.shell(server.command, { yieldMs: 250 }), step.say("Up."), step.shell(stuck.command));
    await ask(agent, "Serve");
    await ask(agent, "Hang", { onEvent: ({ type }) => type === "TOOL_CALL_END" && agent.stop() });
    await expect.poll(stuck.isRunning).toBe(false);
    expect(await server.isRunning()).toBe(true);
  });
});

test.each(TOOL_STYLES)(
  "regenerating says that it has ended an earlier turn's command (%s tools)",
  async (toolStyle) => {
    const { agent, model } = await realCodex({ toolStyle });
    const server = uniqueSleep();
    const discarded = uniqueSleep();
    const leaving = ({ command }) => [step.shell(command, { yieldMs: 250 }), step.say("Up.")];
    model.enqueue(...leaving(server), ...leaving(discarded), step.say("Again."), step.say("Next."));
    const first = await ask(agent, "Serve");
    await ask(agent, "More");
    agent.setMessages(agent.messages.slice(0, agent.messages.findLastIndex(({ role }) => role === "user") + 1));

    const again = await run(agent);
    await expect.poll(server.isRunning).toBe(false);
    const message = `Going back has ended what earlier turns had left running:\n${server.command}`;
    expect(again.notices).toEqual([{ kind: "warning", message }]);
    expect(again.activities("command_end")).toEqual([
      { toolCallId: first.calls[0].id, status: "cancelled", exitCode: null },
    ]);
    expect(wholeText(model.requests.at(-1))).toContain("Every command that you had left running has been ended");
    expect(await ask(agent, "And?")).toMatchObject({ notices: [], calls: [] });
  },
);

test("so does an ephemeral thread, which regenerates in a new session", async () => {
  const { agent, model } = await realCodex({ toolStyle: "direct", ephemeral: true });
  const server = uniqueSleep();
  model.enqueue(step.shell(server.command, { yieldMs: 250 }), step.say("Up."), step.say("More."), step.say("Again."));
  await ask(agent, "Serve");
  await ask(agent, "More");
  agent.setMessages(agent.messages.slice(0, -1));
  const message = `Starting a new session has ended what earlier turns had left running:\n${server.command}`;
  expect((await run(agent)).notices).toContainEqual({ kind: "warning", message });
  await expect.poll(server.isRunning).toBe(false);
});
