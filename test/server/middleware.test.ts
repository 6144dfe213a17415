import { randomUUID } from "node:crypto";
import { HttpAgent } from "@ag-ui/client";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { EMPTY, map } from "rxjs";
import { expect, test } from "vitest";
import { answer, ask, run, toolMessage, userMessage } from "../support/chat.ts";
import { dialogue, newThread, wholeText } from "../support/codex.ts";
import { httpClient, said } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { heldReply, sharedCodex, touchWithApproval } from "../support/served-codex.ts";
import { startServer } from "../support/server.ts";

const { agent: codex, model } = await sharedCodex();

const redacted = (value) => JSON.parse(JSON.stringify(value).replaceAll("hunter2", "***"));
const redaction = (input, next) => next.run(redacted(input)).pipe(map(redacted));

async function served(...middlewares) {
  const { url } = await startServer({ codex: codex.clone().use(...middlewares) });
  return { client: new BridgeAgent({ url }), api: httpClient(url) };
}

test("the server applies an agent's middleware both ways, through an approval and to steering", async () => {
  const { client, api } = await served(redaction);
  const { reply, open } = heldReply("Working.", "");
  model.enqueue(touchWithApproval("file"), reply, step.say("It is hunter2.", { chunkSize: 100 }));
  await ask(client, "Mine is hunter2");
  const running = answer(client, { approved: true });
  await expect.poll(() => said(client.messages).at(-1)).toBe("Working.");
  await client.steer(userMessage("Yes, hunter2"));
  open();
  expect((await running).texts).toEqual(["Working.", "It is ***."]);
  expect(dialogue(model.requests.at(-1)).filter(Boolean)).toEqual(["Mine is ***", "Working.", "Yes, ***"]);
  expect((await api.replay(client.threadId)).texts.at(-1)).toBe("It is ***.");
});

test.each([
  ["throws at once", "internal_error", () => JSON.parse("{")],
  [
    "throws on the answer",
    "internal_error",
    (input, next) => next.run(input).pipe(map((one) => (one.delta ? JSON.parse("{") : one))),
  ],
  ["gives nothing", "stream_ended", () => EMPTY],
])("a middleware that %s fails the run, and lets nothing through", async (_, outcome, middleware) => {
  const { client } = await served(middleware);
  model.enqueue(step.say("hunter2"));
  expect(await ask(client, "Hi")).toMatchObject({ outcome, text: "" });
});

/** As `@ag-ui/a2ui-middleware` tells of a click. */
function click(text) {
  const call = { id: randomUUID(), type: "function", function: { name: "log_a2ui_event", arguments: "{}" } };
  return [{ id: randomUUID(), role: "assistant", content: "", toolCalls: [call] }, toolMessage(call, text)];
}

test.each([
  ["in the library", async () => newThread(codex)],
  ["by a stock client", async () => new HttpAgent({ url: `${(await startServer({ codex })).url}/agent` })],
  ["by BridgeAgent", async () => new BridgeAgent({ url: (await startServer({ codex })).url })],
])("a call and its result that are added %s reach the model once", async (_, connect) => {
  const client = await connect();
  const tools = [{ name: "render", description: "Shows a form." }];
  model.enqueue(step.tool("render"), ...["Booked.", "Paid.", "Bye."].map((text) => step.say(text)));
  const [form] = (await ask(client, "Book", { tools })).calls;
  client.addMessages([toolMessage(form, "rendered"), ...click("clicked book")]);
  expect((await run(client, { tools })).text).toBe("Booked.");
  client.addMessages(click("clicked pay"));
  expect((await run(client, { tools })).text).toBe("Paid.");
  await ask(client, "Thanks", { tools });
  expect(wholeText(model.requests.at(-1)).match(/\brendered|clicked \w+/g)).toEqual([
    "rendered",
    "clicked book",
    "clicked pay",
  ]);
});

test("a run's first change of the state comes after a snapshot, from any agent", async () => {
  const patch = [{ op: "add", path: "/todos/-", value: "paint" }];
  const change = { type: "STATE_DELTA", delta: patch };
  const { url } = await startServer({ codex, puppet: new Puppet((one) => one.emit(change, change).finish()) });
  model.enqueue(
    step.tool("update_shared_state", { patch }),
    step.tool("update_shared_state", { patch }),
    step.say("Done."),
  );
  for (const id of ["codex", "puppet"]) {
    const client = new HttpAgent({ url: `${url}/agents/${id}`, initialState: { todos: ["sand"] } });
    const { events } = await ask(client, "Go");
    expect(events.filter(({ type }) => type.startsWith("STATE"))).toEqual([
      { type: "STATE_SNAPSHOT", snapshot: { todos: ["sand"] } },
      change,
      change,
    ]);
  }
});
