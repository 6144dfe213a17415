import { randomUUID } from "node:crypto";
import { HttpAgent } from "@ag-ui/client";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { beforeEach, expect, test } from "vitest";
import { ask, run, toolMessage, userMessage } from "../support/chat.ts";
import { dialogue } from "../support/codex.ts";
import { httpClient, said } from "../support/http.ts";
import { imagePart } from "../support/images.ts";
import { Puppet } from "../support/puppet.ts";
import { sharedCodex, untilFileEnds } from "../support/served-codex.ts";
import { startServer } from "../support/server.ts";

const { agent: codex, model } = await sharedCodex();
const puppet = new Puppet();
const { url } = await startServer({ codex, puppet }, { limits: { bodyBytes: 100_000 }, defer: untilFileEnds() });
const stored = async ({ threadId }) => said((await httpClient(url).thread(threadId)).messages).join(" ");
const remembered = () => dialogue(model.requests.at(-1)).join(" ");
const SET_ASIDE = [{ kind: "set_aside", message: expect.stringContaining("set aside") }];

beforeEach(() => {
  model.script = ({ prompt }) => step.say(prompt.toUpperCase());
});

/** The desktop says "one", and then a phone "two". */
async function twoDevices(desktop) {
  await ask(desktop, "one");
  const phone = new BridgeAgent({ url, threadId: desktop.threadId, agentId: desktop.agentId && "codex" });
  await phone.connectAgent();
  await ask(phone, "two");
  return phone;
}

test("a second device erases nothing, and only an edit or a regenerate rewinds", async () => {
  const desktop = new BridgeAgent({ url });
  await twoDevices(desktop);
  expect((await ask(desktop, "three")).notices).toEqual([]);
  expect([remembered(), await stored(desktop)]).toEqual(["one ONE two TWO three", "one ONE two TWO three THREE"]);

  desktop.setMessages(desktop.messages.slice(0, 3));
  expect((await run(desktop)).notices).toEqual([]);
  expect(remembered()).toBe("one ONE two TWO three");

  // As assistant-ui edits: under a new id.
  desktop.setMessages(desktop.messages.slice(0, 2));
  expect((await ask(desktop, "four")).notices).toEqual([]);
  expect([remembered(), await stored(desktop)]).toEqual(["one ONE two TWO four", "one ONE two TWO four FOUR"]);

  desktop.setMessages([{ ...desktop.messages[0], content: "zero" }]);
  expect((await run(desktop)).notices).toEqual(SET_ASIDE);
  expect([remembered(), await stored(desktop)]).toEqual(["zero", "zero ZERO"]);
});

test("a client with an old transcript erases nothing by reading the thread", async () => {
  const desktop = new BridgeAgent({ url });
  await twoDevices(desktop);
  const restored = new BridgeAgent({ url, threadId: desktop.threadId, initialMessages: desktop.messages });
  await restored.readThread();
  await ask(restored, "three");
  expect(remembered()).toBe("one ONE two TWO three");
});

test("an edit that only adds an image reaches the model and the store", async () => {
  const client = new BridgeAgent({ url });
  await ask(client, "one");
  await ask(client, "two");
  const edited = { ...client.messages[2], content: [{ type: "text", text: "two" }, imagePart] };
  client.setMessages([...client.messages.slice(0, 2), edited]);
  await run(client);
  expect(JSON.stringify(model.requests.at(-1).body).match(/data:image\/png/g)).toHaveLength(1);
  expect((await client.readThread()).messages).toMatchObject([{}, {}, edited, { role: "assistant" }]);
});

test("a clone that is renamed and handed a transcript, as in CopilotKit's runtime, erases nothing", async () => {
  const template = new BridgeAgent({ url, agentId: "codex" });
  const threadId = randomUUID();
  const handed = (messages) => Object.assign(template.clone(), { agentId: "default", threadId, messages });
  const first = handed([]);
  await twoDevices(first);
  await ask(handed(first.messages), "three");
  expect(remembered()).toBe("one ONE two TWO three");
  // What it holds of a message may be older than another device's edit.
  await ask(handed([{ ...first.messages[0], content: "before an edit" }, first.messages[1]]), "four");
  expect(remembered()).toBe("one ONE two TWO three THREE four");
  await expect(ask(Object.assign(new BridgeAgent({ url }), { agentId: "typo" }), "Hi")).rejects.toThrow("no agent");
});

test.each(["codex", "puppet"])("a stock client that is behind is told what it sets aside, on %s", async (id) => {
  const desktop = new HttpAgent({ url: `${url}/agents/${id}` });
  await twoDevices(desktop);
  expect((await ask(desktop, "three")).notices).toEqual(SET_ASIDE);
  expect(await stored(desktop)).not.toContain("two");
});

test("so is a caller of the library", async () => {
  const desktop = Object.assign(codex.clone(), { threadId: randomUUID() });
  await ask(desktop, "one");
  await ask(desktop.clone(), "two");
  expect((await ask(desktop, "three")).notices).toEqual(SET_ASIDE);
});

test("a thread goes on after its images have passed the body limit", async () => {
  const client = new BridgeAgent({ url, agentId: "puppet" });
  const image = { ...imagePart, source: { ...imagePart.source, value: "A".repeat(60_000) } };
  for (const _ of [1, 2, 3]) expect((await ask(client, [image])).outcome).toBe("success");
  const handed = new BridgeAgent({
    url,
    agentId: "puppet",
    threadId: client.threadId,
    initialMessages: client.messages,
  });
  expect((await ask(handed, [image])).outcome).toBe("success");
  expect(puppet.runs.at(-1).input.messages.filter(({ content }) => content[0].type === "image")).toHaveLength(4);
});

test("a server that has lost the thread gets the whole transcript", async () => {
  const client = new BridgeAgent({ url });
  await ask(client, "one");
  await httpClient(url).json("DELETE", `/threads/${client.threadId}`);
  await ask(client, "two");
  expect(remembered()).toBe("one ONE two");
});

test("a second tab's result is late, but heard, if the call had none, and is noted if it had", async () => {
  const tools = [{ name: "pick", description: "Picks." }];
  const tab = new BridgeAgent({ url });
  model.script = undefined;
  model.enqueue(step.tool("pick"), step.say("Skipped."), step.say("Red."));
  const [call] = (await ask(tab, "Pick", { tools })).calls;
  const [second, third] = [tab.clone(), tab.clone()];
  tab.addMessage(userMessage("Skip it"));
  await run(tab, { tools });
  second.addMessage(toolMessage(call, "red"));
  expect((await run(second, { tools })).text).toBe("Red.");
  expect(model.requests.at(-1).messages.at(-1)).toEqual({ role: "tool", text: "red" });
  third.addMessage(toolMessage(call, "blue"));
  expect(await run(third, { tools })).toMatchObject({ outcome: "success", notices: [{ kind: "unsupported" }] });
  expect(model.requests).toHaveLength(3);
});
