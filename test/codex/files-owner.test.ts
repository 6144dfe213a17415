// Where a thread's files meet other features, on the real Codex: fallbacks, erasing, restoring and limits.
import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, renameSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { CodexAgent } from "@codex-ag-ui/adapter";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test, vi } from "vitest";
import { LocalWorkspace } from "../../packages/adapter/src/workspace/local/workspace.ts";
import { userMessage } from "../support/chat.ts";
import { runInput } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { makeRepository, textIn } from "../support/repository.ts";
import { heldReply, sharedCodex } from "../support/served-codex.ts";
import { command, JWT_SECRET, listen, scratchFolder, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { digestOf } from "../support/stream.ts";
import { filesWith } from "../support/traces.ts";
import { meanwhile, undoClient } from "../support/undo.ts";

const codex = await sharedCodex();
const { model, cwd } = codex;
makeRepository(cwd);
const outOfQuota = step.fail(429, "You exceeded your current quota.", "insufficient_quota");
const longAgo = (file) => utimesSync(file, 1, 1);

/** Serves an agent with these options as "main". `others` gets a way to make more. */
async function site(options, { dataDir = scratchFolder(), entry, others } = {}) {
  const newAgent = (more) => {
    const agent = new CodexAgent({ ...codex.options, dataDir, ...more });
    onTestFinished(() => agent.close());
    return agent;
  };
  const main = newAgent({ checkpoints: true, ...options });
  const agents = { main: { agent: main, visitors: true, ...entry }, ...(await others?.(newAgent)) };
  const server = await startServer(agents, { dataDir, token: TOKEN, jwtSecret: JWT_SECRET });
  const visitor = async (name) => undoClient(server.url, await visitorToken(name, ["main"]));
  const directory = path.join(dataDir, "workspaces/sqlite");
  return {
    ...server,
    close: () => server.close().then(() => main.close()),
    operator: undoClient(server.url, TOKEN),
    ann: await visitor("ann"),
    bob: await visitor("bob"),
    holders: () => readdirSync(directory).map((name) => path.join(directory, name)),
  };
}

/** Runs a turn with these replies of the model. A string is a command. */
async function work(api, threadId, ...replies) {
  const [first, ...rest] = replies.map((reply) => (typeof reply === "string" ? step.shell(reply) : reply));
  model.reset();
  model.enqueue([api.checkpointed(threadId), first], ...rest, step.say("Done."));
  const input = runInput(threadId, "Work");
  return { ...(await api.run(input, "main")), messageId: input.messages[0].id };
}

const attaching = (threadId, name, text) => {
  const source = { type: "data", mimeType: "text/plain", value: btoa(text) };
  const content = [
    { type: "text", text: "Look." },
    { type: "document", source, metadata: { filename: name } },
  ];
  model.enqueue(step.say("Seen."));
  return runInput(threadId, undefined, { messages: [userMessage(content)] });
};

test("a turn that a fallback with no checkpoints has finished is undone whole", async () => {
  const others = (newAgent) => ({ spare: newAgent({ dataDir: scratchFolder() }) });
  const { operator } = await site({}, { entry: { fallback: ["spare"] }, others });
  const second = [operator.checkpointed("t"), step.shell("touch by-spare")];
  const { messageId, terminal } = await work(operator, "t", "touch by-main", outOfQuota, second);
  expect(terminal.metadata.fallback).toBe("spare");
  expect((await operator.diff("t")).body.turns).toEqual([{ messageId, files: 2, undone: false, canRedo: false }]);
  expect((await operator.revert("t", { messageId })).body).toEqual({ reverted: ["by-main", "by-spare"] });
});

test("a turn that a remote agent has finished cannot be undone, and an agent attached by url has no undo", async () => {
  const far = await startServer({ agent: codex.agent });
  const others = async (newAgent) => ({
    far: new HttpAgent({ url: `${far.url}/agent` }),
    attached: newAgent({ url: (await listen(() => new Response())).url.replace("http", "ws"), checkpoints: true }),
  });
  const { operator } = await site({}, { entry: { fallback: ["far"] }, others });
  const { messageId } = await work(operator, "t", outOfQuota, "touch by-far");
  rmSync(path.join(cwd, "by-far"));
  expect((await operator.diff("t")).body.turns).toMatchObject([
    { cannotUndo: expect.stringContaining("somewhere else") },
  ]);
  expect((await operator.revert("t", { messageId })).code).toBe("cannot_undo");

  await operator.run(runInput("u", "Work"), "attached");
  expect([(await operator.diff("u")).code, (await operator.revert("u", { messageId })).code]).toEqual([
    "unsupported",
    "unsupported",
  ]);
  const { agents } = (await operator.json("GET", "/agents")).body;
  expect(agents.filter((one) => one.capabilities.custom?.bridge?.undo).map(({ id }) => id)).toEqual(["main"]);
});

test("an isolated visitor's diff and list have nothing of the sandbox's, and erasing her leaves no checkpoint", async () => {
  const { ann, operator, dataDir } = await site({ sandbox: "isolated", workspace: { per: "user" } });
  await work(ann, "t", "echo xy$((1+1))zzy > new.txt");
  expect((await ann.diff("t")).body).toMatchObject({ changes: [{ path: "new.txt" }], leftOut: [] });
  expect((await ann.json("GET", "/agents/main/files?threadId=t")).body.files).toEqual(["new.txt", "notes.txt"]);
  expect(filesWith("xy2zzy", path.join(dataDir, "checkpoints"))).not.toEqual([]);
  await operator.json("DELETE", "/users/ann");
  expect(filesWith("xy2zzy", dataDir)).toEqual([]);
});

test("a thread's list of files has its own attachments and no other's, which go even if a kill cuts the deletion", async () => {
  const first = await site({});
  for (const id of ["t", "u"]) await first.operator.run(attaching(id, `of-${id}.txt`, `plugh-${id}`), "main");
  const { files } = (await first.operator.json("GET", "/agents/main/files?threadId=t&q=of-")).body;
  expect(files.map((file) => path.basename(file))).toEqual(["of-t.txt"]);

  // As a kill would, just after the thread's row has gone.
  const cut = vi.spyOn(LocalWorkspace.prototype, "remove").mockResolvedValue({ remains: [], failed: true });
  await first.operator.json("DELETE", "/threads/t");
  await first.close();
  cut.mockRestore();
  expect(filesWith("plugh-", cwd)).toHaveLength(2);
  await site({}, { dataDir: first.dataDir });
  await expect.poll(() => filesWith("plugh-", cwd).map((file) => path.basename(file))).toEqual(["of-u.txt"]);
  rmSync(path.join(cwd, ".attachments"), { recursive: true });
});

test.each(["thread", "user"])(
  "a folder per %s outlasts an older store by 30 days, and comes back with its own",
  async (per) => {
    const options = { workspace: { per } };
    const first = await site(options);
    const { dataDir } = first;
    const backup = path.join(scratchFolder(), "older.db");
    await command(["backup", backup, "--data-dir", dataDir]);
    await work(first.ann, "t", "echo ann >> notes.txt");
    await first.close();
    const [holder] = first.holders();
    const startOver = async () => {
      longAgo(path.join(holder, ".workspace.json"));
      return site(options, { dataDir });
    };
    expect((await command(["restore", backup, "--data-dir", dataDir])).stdout).toContain("kept for 30 days");
    const older = await startOver();
    await expect.poll(() => older.logs.find(({ msg }) => msg.startsWith("Set aside"))?.folder).toContain(holder);
    await older.close();

    const newer = readdirSync(dataDir).find((name) => name.startsWith("before-restore"));
    await command(["restore", path.join(dataDir, newer), "--data-dir", dataDir]);
    const back = await startOver();
    await expect.poll(() => existsSync(path.join(holder, ".set-aside"))).toBe(false);
    expect((await work(back.ann, "t", "cat notes.txt")).calls[0].result.output).toBe("original\nann\n");
    await back.close();

    for (const name of readdirSync(dataDir).filter((one) => one.startsWith("threads.db")))
      renameSync(path.join(dataDir, name), path.join(dataDir, `aside-${name}`));
    const empty = await startOver();
    await expect.poll(() => existsSync(path.join(holder, ".set-aside"))).toBe(true);
    await empty.close();
    longAgo(path.join(holder, ".set-aside"));
    await startOver();
    await expect.poll(() => existsSync(holder)).toBe(false);
  },
);

test("maxBytes holds a user's folders and checkpoints together, and leaves a way to clear up", async () => {
  const { ann, bob, holders } = await site({ workspace: { per: "thread", maxBytes: 5e6 } });
  const sleep = uniqueSleep();
  const working = work(ann, "t", step.shell(sleep.command, { yieldMs: 30_000 }));
  await expect.poll(sleep.isRunning).toBe(true);
  // It is too large for a checkpoint. It comes whole, since a command that wrote it could be stopped at any size.
  const big = path.join(scratchFolder(), "big");
  writeFileSync(big, randomBytes(11e6));
  renameSync(big, path.join(holders()[0], path.basename(cwd), "big"));
  const stopped = await working;
  expect(stopped.terminal).toMatchObject({ code: "workspace_limit", message: expect.stringMatching(/11.* MB.* 5 MB/) });
  expect(sleep.isRunning()).toBe(false);
  expect((await work(ann, "other", "true")).outcome).toBe("workspace_limit");
  expect((await ann.json("POST", "/threads/t/fork", {})).code).toBe("storage_exceeded");
  expect((await work(ann, "t", "rm big")).outcome).toBe("success");

  // The file fits, and its checkpoint does not.
  expect((await work(bob, "t", "head -c 3000000 /dev/urandom > small")).outcome).toBe("workspace_limit");
  expect((await work(bob, "t", "head -c 3000000 /dev/urandom > more")).outcome).toBe("workspace_limit");
  expect([(await work(bob, "t", "rm more")).outcome, model.requests]).toEqual(["workspace_limit", []]);
  await bob.json("DELETE", "/threads/t");
  expect((await work(bob, "t", "true")).outcome).toBe("success");
});

test("a command that outlives its turn is ended when it passes maxBytes", async () => {
  const { ann } = await site({ workspace: { per: "thread", maxBytes: 5e6 } });
  const sleep = uniqueSleep();
  const gate = path.join(scratchFolder(), "go");
  const late = `${sleep.command} & until [ -e ${gate} ]; do sleep 0.05; done; head -c 11000000 /dev/zero > big; wait`;
  expect((await work(ann, "t", step.shell(late, { yieldMs: 250 }))).outcome).toBe("success");
  await expect.poll(sleep.isRunning).toBe(true);
  writeFileSync(gate, "");
  await expect.poll(sleep.isRunning).toBe(false);
});

test("agent.thread() steers, stops, reads, undoes and deletes a thread that was run for another user", async () => {
  const dataDir = scratchFolder();
  const agent = codex.newAgent({ checkpoints: true, dataDir, workspace: { per: "thread" } });
  const thread = agent.thread("t");
  const start = async (id) => {
    const { reply } = heldReply();
    model.enqueue(
      [meanwhile(() => agent.withUser({ id }).thread("t").workspace.diff()), step.shell("echo frotz > new.txt")],
      reply,
    );
    const input = { ...runInput("t", "Work"), tools: [], context: [] };
    let speaks;
    const speaking = new Promise((resolve) => (speaks = resolve));
    const events = [];
    const ended = new Promise((complete) => {
      const next = (event) => events.push(event) && event.type === "TEXT_MESSAGE_CONTENT" && speaks();
      agent.runThread(input, { user: { id, claims: {} } }).subscribe({ next, complete });
    });
    await speaking;
    return { messageId: input.messages[0].id, outcome: () => ended.then(() => digestOf(events).outcome) };
  };
  const { messageId, outcome } = await start("ann");
  await thread.steer(userMessage("And this"));
  await agent.stop("t");
  expect(await outcome()).toBe("cancelled");
  const { workspace } = thread;
  const { folder } = await workspace.locate();
  expect(String((await workspace.read("new.txt", { offset: 1, length: 3 })).bytes)).toBe("rot");
  expect([await workspace.search("new"), await workspace.read("../.workspace.json")]).toEqual([["new.txt"], undefined]);
  expect(await workspace.revert({ messageId })).toEqual({ reverted: ["new.txt"] });

  model.reset();
  const bobs = await start("bob");
  await expect(agent.stop("t")).rejects.toThrow('Several users have a thread "t"');
  expect(await agent.withUser({ id: "bob" }).thread("t").delete()).toEqual({ remains: [] });
  expect([await bobs.outcome(), textIn(folder)]).toEqual(["cancelled", "original\n"]);
  expect(await thread.delete()).toEqual({ remains: [] });
  expect([existsSync(folder), filesWith("frotz", dataDir)]).toEqual([false, []]);
  expect(filesWith(folder, path.join(codex.home, "sessions"))).toEqual([]);
});
