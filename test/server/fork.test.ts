import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { SCRIPTED_USAGE, step } from "@codex-ag-ui/adapter/testing";
import { beforeEach, expect, test } from "vitest";
import { answer, ask, run, toolMessage } from "../support/chat.ts";
import { dialogue, wholeText } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient, said } from "../support/http.ts";
import { heldReply, sharedCodex, touchWithApproval, untilFileEnds } from "../support/served-codex.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";

const { agent, newAgent, model, home, cwd } = await sharedCodex();
const mine = { extends: ":workspace", filesystem: { ":workspace_roots": { "secret.txt": "deny" } } };
writeFiles(home, { "private.config.toml": { default_permissions: "mine", permissions: { mine } } });
writeFiles(cwd, { "secret.txt": "the-secret" });
await agent.check();
const { url } = await startServer(
  {
    codex: { agent, visitors: true },
    private: newAgent({ profile: "private" }),
    own: newAgent({ workspace: { per: "thread" } }),
  },
  { defer: untilFileEnds(), token: TOKEN, jwtSecret: JWT_SECRET, limits: { storageBytesPerUser: 250_000 } },
);
const http = httpClient(url, TOKEN);
const lastRequest = () => model.requests.at(-1);

beforeEach(() => {
  model.script = ({ prompt }) => [step.think(`About ${prompt}.`), step.say(`${prompt}!`)];
});

async function threadOf(prompts, token = TOKEN) {
  const client = new BridgeAgent({ url, token });
  for (const prompt of prompts) await ask(client, prompt);
  return client;
}

async function forkOf(client, messageId) {
  const { id } = await client.forkThread(client.threadId, messageId);
  const fork = new BridgeAgent({ url, token: client.token, agentId: client.agentId, threadId: id });
  await fork.connectAgent();
  return fork;
}

const idOf = (client, text) => client.messages.find(({ content }) => content === text).id;

test("a fork has its message's whole turn and nothing later, and the two go their own ways", async () => {
  const parent = await threadOf(["One", "Two", "Three"]);
  const fork = await forkOf(parent, idOf(parent, "Two"));
  expect(said(fork.messages)).toEqual(["One", "One!", "Two", "Two!"]);
  expect(said((await forkOf(parent, idOf(parent, "One!"))).messages)).toEqual(["One", "One!"]);
  expect(await http.thread(fork.threadId)).toMatchObject({ title: "One (fork)", status: "idle", agentId: "codex" });
  const { events } = await http.replay(fork.threadId);
  expect(events.find(({ type }) => type === "MESSAGES_SNAPSHOT").messages).toEqual(fork.messages);

  const left = await ask(fork, "Left");
  expect(dialogue(lastRequest())).toEqual(["One", "One!", "Two", "Two!", "Left"]);
  // Seeding would have lost the reasoning.
  expect(JSON.stringify(lastRequest().body)).toContain("About Two.");
  expect(left.terminal.usage).toMatchObject([{ inputTokens: SCRIPTED_USAGE.inputTokens }]);
  expect(left.activities("outside_turns")).toEqual([]);
  const right = await ask(parent, "Right");
  expect(dialogue(lastRequest())).toEqual(["One", "One!", "Two", "Two!", "Three", "Three!", "Right"]);
  expect(left.terminal.metadata.backendThreadId).not.toBe(right.terminal.metadata.backendThreadId);
});

test("a fork of a fork lacks what was said after it was made, and can edit what it has inherited", async () => {
  const parent = await threadOf(["One", "Two"]);
  const [fork, edited] = [await forkOf(await forkOf(parent)), await forkOf(parent)];
  await ask(parent, "Later");
  await ask(fork, "Mine");
  expect(dialogue(lastRequest())).toEqual(["One", "One!", "Two", "Two!", "Mine"]);

  edited.setMessages(edited.messages.slice(0, -3));
  await ask(edited, "Instead");
  expect(dialogue(lastRequest())).toEqual(["One", "One!", "Instead"]);
});

test("a fork keeps the sandbox, the deny rules, the tools and the context, and no remembered approval", async () => {
  const tools = [{ name: "pick", description: "Picks.", parameters: { type: "object" } }];
  const parent = new BridgeAgent({ url, token: TOKEN, agentId: "private" });
  const context = [{ description: "Page", value: "the-checkout" }];
  model.script = undefined;
  model.enqueue(touchWithApproval("approved.txt"), step.say("Done."), step.say("Noted."));
  await ask(parent, "One", { tools });
  await answer(parent, { approved: true, remember: true });
  await ask(parent, "Two", { tools, context });
  const fork = await forkOf(parent, idOf(parent, "One"));

  model.enqueue(
    step.shell("cat secret.txt; echo x > forked.txt"),
    step.tool("pick"),
    touchWithApproval("approved.txt"),
  );
  const { calls } = await ask(fork, "Go", { tools, context });
  expect(wholeText(lastRequest())).toContain("the-checkout");
  expect(wholeText(lastRequest())).not.toContain("the-secret");
  expect(existsSync(path.join(cwd, "forked.txt"))).toBe(true);
  expect(readFileSync(path.join(home, "config.toml"), "utf8")).not.toContain("trust_level");
  fork.addMessage(toolMessage(calls.at(-1), "red"));
  expect((await run(fork, { tools, context })).outcome).toBe("interrupt");
});

test("a thread's own folder is copied for its fork, and outlives the original", async () => {
  const parent = new BridgeAgent({ url, token: TOKEN, agentId: "own" });
  model.script = undefined;
  model.enqueue(step.shell("echo first > notes.txt"), step.say("Done."));
  await ask(parent, "Write");
  const fork = await forkOf(parent);
  model.enqueue(step.shell("echo second >> notes.txt; touch notes.md; cat notes.txt"), step.say("Done."));
  expect((await ask(fork, "Add")).calls[0].result.output).toBe("first\nsecond\n");
  expect(await parent.searchFiles("notes")).toEqual(["notes.txt"]);
  await parent.deleteThread(parent.threadId);
  expect(await fork.searchFiles("notes")).toEqual(["notes.md", "notes.txt"]);
});

test("a turn that is not over cannot be forked, but an earlier one can", async () => {
  const parent = await threadOf(["One"]);
  const { reply, open } = heldReply();
  model.script = ({ prompt }) => (prompt === "Two" ? reply : step.say("Fine."));
  const running = ask(parent, "Two");
  await expect.poll(() => lastRequest().prompt).toBe("Two");
  await expect(forkOf(parent)).rejects.toMatchObject({ code: "thread_busy" });
  await expect(forkOf(parent, "no-such-message")).rejects.toMatchObject({ status: 404 });
  await ask(await forkOf(parent, idOf(parent, "One")), "Aside");
  expect(dialogue(lastRequest())).toEqual(["One", "One!", "Aside"]);
  open();
  expect((await running).outcome).toBe("success");
});

test("erasing either thread leaves the other whole", async () => {
  const erase = async ({ threadId }) => (await http.json("DELETE", `/threads/${threadId}?backend=erase`)).body.remains;
  const parent = await threadOf(["One"]);
  const [first, second, unused] = [await forkOf(parent), await forkOf(parent), await forkOf(parent)];
  for (const fork of [first, second]) await ask(fork, "Forked");
  for (const fork of [first, unused]) expect((await erase(fork)).join()).not.toContain("The backend thread");
  const { terminal, activities } = await ask(parent, "Two");
  expect([dialogue(lastRequest()), activities("notice").filter(({ kind }) => kind === "history")]).toEqual([
    ["One", "One!", "Two"],
    [],
  ]);

  const late = await forkOf(parent);
  expect((await erase(parent)).join()).toContain("A fork still reads its history");
  await second.handOver();
  await ask(second, "Still");
  expect(dialogue(lastRequest())).toEqual(["One", "One!", "Forked", "Forked!", "Still"]);
  await erase(second);
  expect(await agent.erase(terminal.metadata.backendThreadId)).toBe(true);
  await ask(late, "Late");
  expect(dialogue(lastRequest())).toEqual(["One", "One!", "Two", "Two!", "Late"]);
});

test("a visitor's fork has its own images, counts toward their storage, and keeps nothing from being erased", async () => {
  const [ann, bob] = await Promise.all(["ann", "bob"].map((sub) => visitorToken(sub, ["codex"])));
  const parent = await threadOf([], ann);
  const source = { type: "data", mimeType: "image/png", value: randomBytes(70_000).toString("base64") };
  const content = [
    { type: "text", text: "Look" },
    { type: "image", source },
  ];
  const { backendThreadId } = (await ask(parent, content)).terminal.metadata;
  const fork = await forkOf(parent);
  await ask(fork, "Forked");
  await expect(forkOf(parent)).rejects.toMatchObject({ code: "storage_exceeded" });
  expect((await parent.listThreads()).threads).toHaveLength(2);
  expect((await httpClient(url, bob).json("POST", `/threads/${parent.threadId}/fork`, {})).code).toBe(
    "thread_not_found",
  );

  await parent.deleteThread(parent.threadId);
  expect(await agent.erase(backendThreadId)).toBe(false);
  expect((await fork.readThread()).messages[0].content).toEqual(content);
});
