import { existsSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { answer, ask, resolved } from "../support/chat.ts";
import { realCodex } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { runInput } from "../support/http.ts";
import { commandFor, heldReply, touchWithApproval } from "../support/served-codex.ts";
import { JWT_SECRET, scratchFolder, startServe, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { filesWith } from "../support/traces.ts";
import { meanwhile, undoClient } from "../support/undo.ts";
import { undoesByteForByte } from "./undo-suite.ts";

const VARIANTS = [{ toolStyle: "code" }, { toolStyle: "direct", transport: "exec" }];

test.each(VARIANTS)(
  "a turn of Codex is undone byte for byte, and the user's own change survives: %o",
  async (options) => undoesByteForByte(await realCodex(options)),
);

/** Runs a turn that carries out a command or another step, and gives the id of its message. */
async function work(api, model, threadId, command, agent) {
  model.enqueue(
    [api.checkpointed(threadId), typeof command === "string" ? step.shell(command) : command],
    step.say("Done."),
  );
  const input = runInput(threadId, "Work");
  expect((await api.run(input, agent)).outcome).toBe("success");
  return input.messages[0].id;
}

test("threads in one folder, and a person who edits while a turn waits, each keep their own changes", async () => {
  const { agent, model, cwd } = await realCodex({ checkpoints: true, dataDir: scratchFolder() });
  const api = undoClient((await startServer({ agent })).url);
  const present = () => readdirSync(cwd).sort();
  const { reply, open } = heldReply();
  model.enqueue(
    [api.checkpointed("a"), step.shell("echo a > a.txt; echo a > both.txt")],
    [...reply, touchWithApproval("approved.txt")],
  );
  const input = runInput("a", "Work");
  const messageId = input.messages[0].id;
  const running = await api.start(input);
  await running.until("TEXT_MESSAGE_CONTENT");
  // A command that ran this close to one of the other thread's would leave it unclear who wrote the file.
  const other = await work(api, model, "b", step.patch("*** Add File: b.txt\n+b"));
  open();
  const { interrupts } = await running.whole();
  writeFiles(cwd, { "mine.txt": "mine", "both.txt": "mine" });
  expect((await api.revert("a", { messageId })).code).toBe("thread_busy");
  model.enqueue(step.say("Done."));
  await api.run(runInput("a", undefined, { resume: resolved(interrupts, { approved: true }) }));

  const refused = await api.revert("a", { messageId });
  expect([refused.status, refused.body.error]).toEqual([
    409,
    { code: "conflict", message: expect.stringContaining("both.txt"), paths: ["both.txt"] },
  ]);
  expect(present()).toEqual(["a.txt", "approved.txt", "b.txt", "both.txt", "mine.txt"]);
  expect((await api.revert("a", { messageId, keep: ["both.txt"] })).body.reverted).toEqual(["a.txt", "approved.txt"]);
  expect((await api.revert("b", { messageId: other })).body.reverted).toEqual(["b.txt"]);
  expect(present()).toEqual(["both.txt", "mine.txt"]);

  const mistakes = [{}, { messageId, redo: true }, { messageId: other }];
  const codes = await Promise.all(mistakes.map(async (body) => (await api.revert("a", body)).code));
  expect(codes).toEqual(["invalid_request", "invalid_request", "no_checkpoint"]);
  expect((await api.diff("none")).code).toBe("thread_not_found");
});

test("serve has checkpoints, which outlast a crash, leave out denied files and go with their thread", async () => {
  const codex = await realCodex();
  const { model, home, cwd } = codex;
  const permissions = { mine: { extends: ":workspace", filesystem: { ":workspace_roots": { "secret.txt": "deny" } } } };
  writeFiles(path.dirname(home), { "home/config.toml": { default_permissions: "mine", permissions } });
  writeFiles(cwd, { "secret.txt": "xyzzy", "kept.txt": "plugh" });
  const { args, options } = commandFor(codex);
  const dataDir = scratchFolder();
  const first = await startServe([...args, "--data-dir", dataDir], options);
  let api = undoClient(first.url);
  const messageId = await work(api, model, "whole", "echo frotz > kept.txt");
  model.enqueue([api.checkpointed("cut"), step.shell("echo half > half.txt")], heldReply().reply);
  const input = runInput("cut", "Work");
  const running = await api.start(input);
  await running.until("TEXT_MESSAGE_CONTENT");
  await api.diff("cut");
  first.child.kill("SIGKILL");
  await Promise.all([first.child, running.end().catch(() => {})]);

  api = undoClient((await startServe([...args, "--data-dir", dataDir], options)).url);
  const refused = await api.revert("cut", { messageId: input.messages[0].id });
  expect([refused.status, refused.body.error.message]).toEqual([409, expect.stringMatching(/server stopped/)]);
  expect((await api.revert("whole", { messageId })).body).toEqual({ reverted: ["kept.txt"] });
  expect(readFileSync(path.join(cwd, "kept.txt"), "utf8")).toBe("plugh");
  const kept = (text) => filesWith(text, path.join(dataDir, "checkpoints")).length > 0;
  expect([kept("xyzzy"), kept("frotz")]).toEqual([false, true]);
  await api.json("DELETE", "/threads/whole");
  expect(kept("frotz")).toBe(false);
}, 180_000);

test("a visitor can undo in a folder of their own, unless tool details are withheld, and never in a shared one", async () => {
  const dataDir = scratchFolder();
  const { newAgent, model, cwd } = await realCodex({ checkpoints: true, dataDir });
  const own = newAgent({ workspace: { per: "thread" } });
  const agents = {
    own: { agent: own, visitors: true },
    discreet: { agent: own, visitors: true, showVisitors: { toolDetails: false } },
    shared: { agent: newAgent(), visitors: true },
    off: newAgent({ checkpoints: false }),
  };
  const { url } = await startServer(agents, { token: TOKEN, jwtSecret: JWT_SECRET });
  const operator = undoClient(url, TOKEN);
  const [ann, bob] = await Promise.all(
    ["ann", "bob"].map(async (name) => undoClient(url, await visitorToken(name, Object.keys(agents)))),
  );
  const messageId = await work(ann, model, "own", "echo xyzzy > new.txt", "own");
  expect((await ann.diff("own")).body.changes).toMatchObject([{ path: "new.txt", kind: "add" }]);
  expect((await bob.diff("own")).code).toBe("thread_not_found");
  expect((await ann.revert("own", { messageId })).body).toEqual({ reverted: ["new.txt"] });

  for (const agent of ["discreet", "shared"]) {
    const request = { messageId: await work(ann, model, agent, "echo xyzzy > new.txt", agent) };
    expect([(await ann.diff(agent)).code, (await ann.revert(agent, request)).code]).toEqual(["forbidden", "forbidden"]);
  }
  expect(existsSync(path.join(cwd, "new.txt"))).toBe(true);
  await work(operator, model, "off", "rm new.txt", "off");
  expect((await operator.diff("off")).body.error).toEqual({
    code: "unsupported",
    message: expect.stringMatching(/off/),
  });

  await operator.json("DELETE", "/users/ann");
  expect(filesWith("xyzzy", path.join(dataDir, "checkpoints"))).toEqual([]);
});

test.each(VARIANTS)("a command that Codex's sandbox cuts short is undone too: %o", async (options) => {
  const { agent, model, cwd } = await realCodex({ ...options, checkpoints: true, dataDir: scratchFolder() });
  model.enqueue(
    [meanwhile(() => agent.diff()), step.shell("echo a > a.txt; echo a > ../outside")],
    // After the text, because Codex does report the command if it is slow, and then its hooks may write until the text.
    [step.say("Denied."), meanwhile(() => sleep(1500).then(() => writeFiles(cwd, { "mine.txt": "mine" })))],
  );
  await ask(agent, "Work");
  expect(model.requests.at(-1).results[0]).toContain("Read-only");
  expect(await agent.revert({ messageId: agent.messages[0].id })).toEqual({ reverted: ["a.txt"] });
  expect(readdirSync(cwd)).toEqual(["mine.txt"]);
});

test("the library has checkpoints only if asked, and they cover the tools of the host", async () => {
  const dataDir = scratchFolder();
  const { agent: plain, newAgent, model, cwd } = await realCodex({ dataDir });
  await plain.warm();
  await expect(plain.diff()).rejects.toMatchObject({ code: "unsupported" });
  expect(readdirSync(dataDir)).toEqual([]);

  // The backend does not know that a tool of the host waits for a person.
  const execute = () => writeFiles(cwd, { "new.txt": "ran" });
  const tools = { write: { inputSchema: { type: "object" }, needsApproval: true, execute } };
  const agent = newAgent({ checkpoints: true, tools });
  model.enqueue([meanwhile(() => agent.diff()), step.tool("write")], step.say("Done."));
  await ask(agent, "Work");
  // The time of a file can lag by a tick.
  await sleep(25);
  writeFiles(cwd, { "mine.txt": "mine" });
  await answer(agent, { approved: true });
  expect((await agent.diff()).changes).toMatchObject([{ path: "new.txt", diff: expect.stringContaining("+ran") }]);
  expect((await agent.withUser({ id: "other" }).diff()).changes).toEqual([]);
  expect(await agent.revert({ messageId: agent.messages[0].id })).toEqual({ reverted: ["new.txt"] });
  expect(readdirSync(cwd)).toEqual(["mine.txt"]);
});
