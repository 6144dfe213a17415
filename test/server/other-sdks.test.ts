// Requests in the shapes that AG-UI's SDKs for .NET, Dart and Kotlin write.
import { randomUUID } from "node:crypto";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { dialogue, wholeText } from "../support/codex.ts";
import { httpClient, runInput, said } from "../support/http.ts";
import { imagePart, PNG } from "../support/images.ts";
import { sharedCodex, untilFileEnds } from "../support/served-codex.ts";
import { startServer } from "../support/server.ts";

const { agent, model } = await sharedCodex();
const api = httpClient((await startServer({ codex: agent }, { defer: untilFileEnds() })).url);

/** Posts a transcript of alternating user and assistant messages. The model answers in capitals. */
function conversation(idOf) {
  const threadId = randomUUID();
  return async (...texts) => {
    const messages = texts.map((content, index) => {
      const role = index % 2 ? "assistant" : "user";
      return { id: idOf(role), role, content };
    });
    model.enqueue(step.say(texts.at(-1).toUpperCase()));
    expect((await api.run({ threadId, messages })).outcome).toBe("success");
    const stored = (await api.thread(threadId)).messages;
    expect(dialogue(model.requests.at(-1))).toEqual(said(stored).slice(0, -1));
    return { said: said(stored), ids: stored.map(({ id }) => id) };
  };
}

test.each([
  ["no ids", () => undefined],
  ["null for each id", () => null],
  ["one id on every user message", (role) => (role === "user" ? "user-7" : randomUUID())],
])("a transcript with %s goes on, also from a window of it, and can be edited", async (_, idOf) => {
  const send = conversation(idOf);
  await send("yes");
  const second = await send("yes", "YES", "yes");
  const third = await send("yes", "YES", "yes", "YES", "no");
  expect(third.said).toEqual(["yes", "YES", "yes", "YES", "no", "NO"]);
  expect(third.ids.slice(0, 4)).toEqual(second.ids);

  expect((await send("no", "NO", "more")).said).toEqual([...third.said, "more", "MORE"]);
  const edited = await send("yes", "YES", "other");
  expect(edited.said).toEqual(["yes", "YES", "other", "OTHER"]);
  expect((await send("yes", "YES", "other")).ids.slice(0, 3)).toEqual(edited.ids.slice(0, 3));
});

test("a client that sends only its new message, with no id, can say the same thing twice", async () => {
  const send = conversation(() => undefined);
  await send("yes");
  await send("no");
  expect((await send("yes")).said).toEqual(["yes", "YES", "no", "NO", "yes", "YES"]);
});

test("a request with no threadId starts a thread, which goes on under names in snake case", async () => {
  model.enqueue(step.say("Hello."), step.say("Again."));
  const { threadId } = (await api.run({ messages: [{ role: "user", content: "Hi" }] })).events[0];
  const { terminal } = await api.run({
    thread_id: threadId,
    run_id: "second",
    messages: [{ role: "user", content: "More" }],
    context: { page: "the basket" },
  });
  expect(terminal).toMatchObject({ threadId, runId: "second" });
  expect(said((await api.thread(threadId)).messages)).toEqual(["Hi", "Hello.", "More", "Again."]);
  expect(wholeText(model.requests[1])).toContain("the basket");
});

test("binary parts reach the model, and an unknown part is left out by name", async () => {
  model.enqueue(step.say("Seen."), step.say("Once."));
  const binary = { type: "binary", mimeType: "image/png", data: PNG, url: null };
  const images = () => JSON.stringify(model.requests.at(-1).body).split(`data:image/png;base64,${PNG}`).length - 1;
  const { notices } = await api.run(
    runInput(randomUUID(), [
      binary,
      { type: "binary", mimeType: "text/plain", data: btoa("From a file") },
      { type: "binary", mimeType: "image/png", id: "upload-1", filename: "far.png" },
      { type: "hologram", frames: 3 },
    ]),
  );
  expect(images()).toBe(1);
  expect(wholeText(model.requests[0])).toContain("From a file");
  expect(JSON.stringify(notices)).toMatch(/far\.png.*left out.*hologram.*left out/);

  await api.run(runInput(randomUUID(), [binary, imagePart]));
  expect(images()).toBe(1);
});

test.each([["text"], [[1]], [0], [false]])("forwardedProps may be %j", async (forwardedProps) => {
  model.enqueue(step.say("Fine."));
  expect((await api.run(runInput(randomUUID(), "Hi", { forwardedProps }))).text).toBe("Fine.");
});

test("tool results under the runId of their call go on with the turn, and each takes effect once", async () => {
  model.enqueue(step.tool("pick"), step.tool("pick"), step.say("Red and blue."));
  const input = runInput(randomUUID(), "Pick two", { tools: [{ name: "pick", description: "Picks a colour." }] });
  const resultFor = ({ calls }, content) => ({
    ...input,
    messages: [{ role: "tool", toolCallId: calls[0].id, content }],
  });
  const first = await api.run(input);
  const second = await api.run(resultFor(first, "red"));
  const third = await api.run(resultFor(second, "blue"));
  expect(third.text).toBe("Red and blue.");
  expect(model.requests.at(-1).results).toEqual(["red", "blue"]);

  expect((await api.run(resultFor(first, "red"))).frames).toEqual(second.frames);
  expect((await api.run(input)).frames).toEqual(first.frames);
  expect(model.requests).toHaveLength(3);
});

test("what has no one meaning is refused by name", async () => {
  model.enqueue(step.say("Fine."));
  const used = runInput(randomUUID(), "Hi");
  await api.run(used);
  const saying = (content) => runInput("refused", content);
  for (const [body, message] of [
    [runInput(used.threadId, "Something else", { runId: used.runId }), /^runId: .*another message/],
    [saying([{ type: "binary", mimeType: "image/png" }]), /^messages\.0\.content\.0\.source\.value/],
    [saying([{ type: "binary", data: PNG }]), /^messages\.0\.content\.0\.source\.mimeType/],
    [saying([{ text: "No type" }]), /^messages\.0\.content\.0\.type/],
    [{ messages: [{ role: "tool", content: "For which call?" }] }, /^messages\.0\.toolCallId/],
    [{ ...saying("Hi"), forwardedProps: { bridge: "plan" } }, /^forwardedProps\.bridge: .*expected object/],
    [{ threadId: "refused" }, /^messages/],
  ]) {
    const { status, body: answer } = await api.json("POST", "/agent", body);
    expect([status, answer.error.message]).toEqual([400, expect.stringMatching(message)]);
  }
});
