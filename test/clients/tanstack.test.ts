import { existsSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { dialogue } from "../support/codex.ts";
import { httpClient, said } from "../support/http.ts";
import { sharedCodex, touchWithApproval, untilFileEnds } from "../support/served-codex.ts";
import { startServer } from "../support/server.ts";
import { load } from "./installed.ts";

const { ChatClient, fetchServerSentEvents } = await load("@tanstack/ai-client/dist/esm/index.js");
const { toolDefinition } = await load("@tanstack/ai/dist/esm/index.js");
const { agent, model, cwd } = await sharedCodex();
const { url } = await startServer({ codex: agent }, { defer: untilFileEnds() });
const api = httpClient(url);

function open(options) {
  const threadId = crypto.randomUUID();
  const errors = [];
  const chat = new ChatClient({
    threadId,
    connection: fetchServerSentEvents(`${url}/agent`),
    onError: (error) => errors.push(error),
    ...options,
  });
  onTestFinished(async () => {
    await api.replay(threadId);
    expect(errors).toEqual([]);
  });
  const texts = () =>
    chat.getMessages().flatMap(({ parts }) => parts.flatMap((part) => (part.type === "text" ? part.content : [])));
  return {
    chat,
    texts,
    stored: async () => said((await api.thread(threadId)).messages),
    hears: (text) => expect.poll(() => !chat.getIsLoading() && texts().at(-1)).toBe(text),
    async asked() {
      await expect.poll(() => !chat.getIsLoading() && chat.getInterrupts()[0]?.status).toBe("pending");
      expect(chat.getInterrupts()).toMatchObject([{ canResolve: true }]);
      return chat.getInterrupts()[0];
    },
  };
}

test("TanStack AI's client approves one command and denies the next, and the thread goes on", async () => {
  const { chat, asked, hears, texts, stored } = open();
  model.enqueue(touchWithApproval("yes"), touchWithApproval("no"), step.say("One of two."), step.say("Bye."));

  await chat.sendMessage("Run both");
  (await asked()).resolveInterrupt({ approved: true });
  await expect.poll(() => chat.getInterrupts()[0]?.metadata.command).toContain(">> no");
  (await asked()).resolveInterrupt({ approved: false });
  await hears("One of two.");
  await chat.sendMessage("Thanks");

  expect(["yes", "no"].map((file) => existsSync(path.join(cwd, file)))).toEqual([true, false]);
  expect(texts()).toEqual(["Run both", "One of two.", "Thanks", "Bye."]);
  expect(await stored()).toEqual(texts());
  expect(dialogue(model.requests.at(-1))).toEqual(texts().slice(0, -1));
});

test("it runs a frontend tool", async () => {
  const pick = toolDefinition({ name: "pick", description: "Picks a colour." }).client(() => "teal");
  const { chat, hears } = open({ tools: [pick] });
  model.enqueue(step.tool("pick"), step.say("Teal it is."));

  await chat.sendMessage("Pick one");
  await hears("Teal it is.");
  expect(model.requests.at(-1).results).toEqual([expect.stringContaining("teal")]);
});
