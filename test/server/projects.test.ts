// Threads with metadata: what callbacks are told, how they refuse, and the folders that a project's threads share.

import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { BridgeError } from "@codex-ag-ui/adapter";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { httpClient, runInput } from "../support/http.ts";
import { sharedCodex } from "../support/served-codex.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";

const told = [];
const closed = new Set(["nowhere"]);
const noting = (name, answer) => async (context) => {
  told.push({ name, user: context.user.id, team: context.user.claims.team, thread: context.thread });
  return answer(context);
};
function projectOf({ user, thread }) {
  const { project } = thread.metadata;
  if (closed.has(project) || closed.has(user.id)) throw new BridgeError("refused", "No such project.");
  if (project === "broken") throw new Error("Cannot reach db.internal");
  return project;
}
const codex = await sharedCodex({ checkpoints: true, workspace: { per: noting("per", projectOf) } });
const { model } = codex;

async function site(agent = codex.agent, options = {}) {
  told.length = 0;
  const server = await startServer(
    { coder: { agent, visitors: true } },
    { token: TOKEN, jwtSecret: JWT_SECRET, ...options },
  );
  const as = async (user) => httpClient(server.url, await visitorToken(user, ["coder"], { team: "red" }));
  const directory = path.join(server.dataDir, "workspaces/sqlite");
  const holders = () => (existsSync(directory) ? readdirSync(directory) : []);
  return { ...server, ann: await as("ann"), bob: await as("bob"), operator: httpClient(server.url, TOKEN), holders };
}

const create = (api, threadId, metadata) => api.json("POST", "/threads", { threadId, metadata });
const listed = async (api, query = "") => (await api.json("GET", `/threads?${query}`)).body.threads.map(({ id }) => id);

async function outputOf(api, threadId, command) {
  model.enqueue(step.shell(command), step.say("Done."));
  return (await api.run(runInput(threadId, "Go"))).calls[0].result.output.trim();
}

test("every callback is told the user and the thread, once for each turn", async () => {
  const agent = codex.newAgent({
    cwd: noting("cwd", () => codex.cwd),
    instructions: noting("instructions", ({ thread }) => `The project is ${thread.metadata.project}.`),
    onApproval: noting("onApproval", () => Promise.reject(new BridgeError("refused", "Not on Fridays."))),
    tools: {
      look: {
        inputSchema: { type: "object" },
        needsApproval: (_, context) => noting("needsApproval", () => false)(context),
        execute: (_, context) => noting("execute", () => "Seen")(context),
      },
    },
  });
  const { ann } = await site(agent);
  const thread = { id: "t", metadata: { project: "shop", deep: { list: [1] } } };
  expect((await create(ann, "t", thread.metadata)).body).toMatchObject({ ...thread, status: "idle", unread: false });
  expect(await ann.thread("t")).toMatchObject({ ...thread, messages: [] });
  expect((await ann.follow("t").then((events) => events.end())).length).toBe(0);

  const starting = ["per", "cwd", "instructions"];
  const expected = (names) => names.map((name) => ({ name, user: "ann", team: "red", thread }));
  expect(told.splice(0)).toEqual(expected(starting));
  model.enqueue(step.tool("look", {}), step.shell("touch x", { escalate: "Please" }), step.say("Done."));
  const { calls } = await ann.run(runInput("t", "Go"));
  expect(told.splice(0)).toEqual(expected([...starting, "needsApproval", "execute", "onApproval"]));
  expect(calls.map(({ result }) => result.status)).toEqual(["completed", "declined"]);
  expect(JSON.stringify(model.requests.at(-1))).toContain("The project is shop.");
  expect(await ann.thread("t")).toMatchObject({ ...thread, title: "Go" });
});

test("a refusal has the callback's own words and leaves nothing, and any other error stays private", async () => {
  const { ann, bob, holders } = await site();
  const refused = { code: "refused", message: "No such project." };
  expect(await create(ann, "t", { project: "nowhere" })).toMatchObject({ status: 403, body: { error: refused } });
  closed.add("bob");
  expect((await bob.run(runInput("t", "Go"))).terminal).toMatchObject(refused);
  closed.delete("bob");
  expect([await listed(ann), await listed(bob), holders()]).toEqual([[], [], []]);

  for (const project of ["broken", { not: "a name" }]) {
    const { id } = (await create(ann, undefined, { project })).body;
    const { terminal } = await ann.run(runInput(id, "Go"));
    expect(terminal).toMatchObject({ code: "agent_unavailable", message: expect.not.stringContaining("db.internal") });
  }

  // A thread that has a history keeps it, and the message that was refused.
  await create(ann, "t", { project: "old" });
  await outputOf(ann, "t", "true");
  closed.add("old");
  expect(
    (await ann.run(runInput("t", "Again", { forwardedProps: { bridge: { partial: true } } }))).terminal,
  ).toMatchObject(refused);
  expect((await ann.thread("t")).messages.at(-1).content).toBe("Again");
});

test("a project's threads share a folder, through forks, undo, deleting and erasing", async () => {
  const { ann, bob, operator, holders } = await site();
  const projects = { a: "shop", b: "shop", c: "../thread" };
  for (const [id, project] of Object.entries(projects)) await create(ann, id, { project });
  await create(bob, "a", { project: "shop" });

  model.enqueue(step.say("Hello."), step.say("Hello."));
  const both = await Promise.all(["a", "b"].map((id) => ann.run(runInput(id, "At once"))));
  expect(both.map(({ outcome }) => outcome)).toEqual(["success", "success"]);
  expect(holders()).toHaveLength(1);

  const shop = await outputOf(ann, "a", "echo 1 > by-a; pwd");
  expect(await outputOf(ann, "b", "echo 2 > by-b; ls by-*")).toBe("by-a\nby-b");
  const others = [await outputOf(ann, "c", "pwd"), await outputOf(ann, "none", "pwd"), await outputOf(bob, "a", "pwd")];
  expect(new Set([shop, ...others]).size).toBe(4);
  expect((await ann.thread("none")).workspace.scope).toBe("thread");

  const messageId = (await ann.thread("a")).messages.findLast(({ role }) => role === "user").id;
  expect((await ann.json("POST", "/threads/a/revert", { messageId })).body).toEqual({ reverted: ["by-a"] });
  const fork = (await ann.json("POST", "/threads/a/fork", {})).body;
  expect(fork.metadata).toEqual({ project: "shop" });
  expect(await listed(ann, "metadata.project=shop")).toEqual([fork.id, "b", "a"]);
  for (const id of ["a", "b"]) await ann.json("DELETE", `/threads/${id}`);
  expect(await outputOf(ann, fork.id, "pwd; ls by-*")).toBe(`${shop}\nby-b`);

  expect((await operator.json("GET", "/users/bob")).body.threads[0].metadata).toEqual({ project: "shop" });
  await operator.json("DELETE", "/users/ann");
  expect([shop, ...others].map((folder) => existsSync(folder))).toEqual([false, false, false, true]);
});

test("metadata is bounded, and never changes", async () => {
  const { url, ann } = await site();
  const client = new BridgeAgent({ url, token: await visitorToken("ann", ["coder"]) });
  const made = await client.createThread({ metadata: { project: "shop", n: 0 } });
  expect(made).toMatchObject({ id: client.threadId, agentId: "coder" });
  expect(await client.createThread({ metadata: { n: 0, project: "shop" } })).toEqual(made);
  await expect(client.createThread()).rejects.toMatchObject({ status: 409, code: "thread_exists" });
  expect((await client.listThreads({ metadata: { n: 0 } })).threads).toEqual([made]);

  const many = Object.fromEntries(Array.from({ length: 33 }, (_, index) => [index, 1]));
  for (const metadata of [[], "text", null, many, { long: "é".repeat(4100) }])
    expect((await create(ann, "t", metadata)).body.error.message).toMatch(/^metadata: /);
  expect((await ann.json("POST", "/threads", { agentId: "other" })).code).toBe("agent_not_found");
  expect(await listed(ann)).toEqual([made.id]);
});
