import { setTimeout as sleep } from "node:timers/promises";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask, run, toolMessage } from "../support/chat.ts";
import { servedCodex } from "../support/codex.ts";

/** In code mode, Codex gives up on an ordinary tool after 30 s. Set this to try a person who takes minutes. */
const WAIT_MS = Number(process.env.SLOW_PERSON_MS ?? 35_000);

test("the default model waits for a frontend tool for as long as a person takes", {
  timeout: WAIT_MS + 60_000,
}, async () => {
  const { client, model } = await servedCodex({ idleTimeoutMs: 25_000 });
  const tools = [{ name: "pick", description: "Asks for a colour" }];
  model.enqueue(step.tool("pick"), step.say("Red it is."));
  const { calls } = await ask(client, "Pick", { tools });
  // Only a tool that the model cannot reach from a script is safe from that limit.
  expect(model.requests[0]).toMatchObject({
    toolStyle: "code",
    tools: expect.arrayContaining(["app.pick", "app.call_tool"]),
  });

  await sleep(WAIT_MS);
  expect(model.requests).toHaveLength(1);
  client.addMessage(toolMessage(calls[0], "red"));
  expect((await run(client, { tools })).text).toBe("Red it is.");
  expect(model.requests[1].results).toEqual(["red"]);
});
