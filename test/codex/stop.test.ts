import { step } from "@codex-ag-ui/adapter/testing";
import { lastValueFrom, toArray } from "rxjs";
import { describe, expect, test } from "vitest";
import { ask, bridge, userMessage } from "../support/chat.ts";
import { dialogue, newThread, realCodex, TOOL_STYLES, TRANSPORTS, wholeText } from "../support/codex.ts";
import { runInput } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { digestOf } from "../support/stream.ts";

describe.each(TRANSPORTS)("on %s", (transport) => {
  test.each(TOOL_STYLES)("Stop ends the command and leaves the thread usable, with %s tools", async (toolStyle) => {
    const { agent, model } = await realCodex({ transport, toolStyle });
    const sleep = uniqueSleep();
    model.enqueue(step.shell(`${sleep.command}; true`), step.say("Here."));
    const seen = [];
    const running = ask(agent, "Wait", { onEvent: ({ type }) => seen.push(type) });
    await expect.poll(() => sleep.isRunning() && seen.includes("TOOL_CALL_END")).toBe(true);
    agent.abortRun();
    agent.abortRun();
    expect(await running).toMatchObject({ outcome: "cancelled", results: [{ status: "cancelled" }] });
    await expect.poll(sleep.isRunning).toBe(false);
    expect(await ask(agent, "Still there?")).toMatchObject({ text: "Here.", notices: [] });
    expect(dialogue(model.requests.at(-1))).toEqual(["Wait", "Still there?"]);
  });

  test("a Stop at any early moment is not lost, and does not hit the next run", async () => {
    const script = ({ prompt }) => (prompt.endsWith("Next") ? step.say("Here.") : step.wait());
    const { agent, model } = await realCodex({ transport, script });
    const delays = [0, 2, 10, 40, 150, 300];
    for (const delay of delays) {
      const onEvent = ({ type }) => type === "RUN_STARTED" && setTimeout(() => agent.abortRun(), delay);
      expect((await ask(agent, `Hang ${delay}`, { onEvent })).outcome).toBe("cancelled");
      expect((await ask(agent, "Next")).text).toBe("Here.");
    }
    expect(wholeText(model.requests.at(-1)).match(/Hang \d+/g)).toEqual(delays.map((delay) => `Hang ${delay}`));
  });

  test("a second run is refused while one is live, but waits for one that was let go", async () => {
    const { agent, model } = await realCodex({ transport });
    model.enqueue(step.wait(), step.say("Here."));
    const live = agent
      .run({ threadId: agent.threadId, runId: "1", messages: [userMessage("Hang")], tools: [], context: [] })
      .subscribe();
    await expect.poll(() => model.requests.length).toBe(1);
    expect((await ask(agent.clone(), "Me too")).outcome).toBe("thread_busy");
    live.unsubscribe();
    expect((await ask(agent, "Now")).text).toBe("Here.");
  });

  test("stop and close also end a run that waits behind a Stop", async () => {
    const { agent, model } = await realCodex({ transport, script: () => step.wait() });
    const start = (prompt) => lastValueFrom(agent.run(runInput(agent.threadId, prompt)).pipe(toArray())).then(digestOf);
    for (const [end, outcome] of Object.entries({ stop: "cancelled", close: "agent_closed" })) {
      const first = start(`Hang until ${end}`);
      await expect.poll(() => model.requests.at(-1)?.prompt).toContain(end);
      agent.abortRun();
      const second = start("Next");
      await agent[end]();
      expect([(await first).outcome, (await second).outcome]).toEqual(["cancelled", outcome]);
    }
    expect(model.requests).toHaveLength(2);
  });
});

test("a Stop as the command starts ends it all the same", async () => {
  const { agent, model } = await realCodex({ toolStyle: "direct" });
  const sleeps = [0, 20, 60, 120].map((delay) => ({ delay, ...uniqueSleep() }));
  for (const { delay, command } of sleeps) {
    model.script = () => {
      setTimeout(() => agent.abortRun(), delay);
      return step.shell(command);
    };
    expect((await ask(agent, "Wait")).outcome).toBe("cancelled");
  }
  await expect.poll(() => sleeps.filter((sleep) => sleep.isRunning()).map(({ delay }) => delay)).toEqual([]);
});

test("Stop spares other threads, and a server that an earlier turn started", async () => {
  const { agent, model } = await realCodex({ toolStyle: "direct" });
  const [server, other, stopped] = [uniqueSleep(), uniqueSleep(), uniqueSleep()];
  model.script = ({ prompt, results }) =>
    results.length > 0
      ? step.say("Started.")
      : step.shell(prompt, { yieldMs: prompt === server.command ? 250 : 30_000 });
  await ask(agent, server.command);
  const neighbour = newThread(agent);
  const runs = [ask(agent, stopped.command), ask(neighbour, other.command)];
  await expect.poll(() => stopped.isRunning() && other.isRunning()).toBe(true);
  agent.abortRun();
  await runs[0];
  await expect.poll(stopped.isRunning).toBe(false);
  expect([server.isRunning(), other.isRunning()]).toEqual([true, true]);
  neighbour.abortRun();
  await runs[1];
});

test("a review can be stopped", async () => {
  const { agent, model } = await realCodex();
  model.enqueue(step.wait(), step.say("Here."));
  const running = ask(agent, "Review", bridge({ review: { type: "uncommitted" } }));
  await expect.poll(() => model.requests.length).toBe(1);
  agent.abortRun();
  expect((await running).outcome).toBe("cancelled");
  expect(await ask(agent, "Still there?")).toMatchObject({ text: "Here.", notices: [] });
});

test("a steering message joins the live turn, once", async () => {
  const { agent, model } = await realCodex();
  let release;
  model.enqueue(
    [step.say("Painting red."), step.wait(new Promise((resolve) => (release = resolve)))],
    step.say("Blue then."),
    step.say("Yes."),
  );
  const running = ask(agent, "Paint");
  await expect.poll(() => agent.messages.at(-1).content).toBe("Painting red.");
  const message = userMessage("Make it blue");
  await agent.steer(message);
  await agent.steer(message);
  release();
  await running;
  await ask(agent, "Done?");
  const whole = ["Paint", "Painting red.", "Make it blue", "Blue then.", "Done?"];
  expect(dialogue(model.requests.at(-1))).toEqual(whole);
  expect(agent.messages.map(({ content }) => content)).toEqual([...whole, "Yes."]);
  await expect(agent.steer(userMessage("Late"))).rejects.toMatchObject({ code: "no_live_run" });
});
