import { existsSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, test, vi } from "vitest";
import { ask, resolved } from "../support/chat.ts";
import { dialogue, realCodex } from "../support/codex.ts";
import { httpClient, runInput, said } from "../support/http.ts";
import { freePort } from "../support/postgres.ts";
import { processesOf, uniqueSleep } from "../support/processes.ts";
import { commandFor, touchWithApproval } from "../support/served-codex.ts";
import { scratchFolder, startServe } from "../support/server.ts";

const ENDLESS = step.say("word ".repeat(20_000), { delayMs: 2 });

async function servedCodex() {
  const codex = await realCodex();
  const { args, options } = commandFor(codex);
  const dataDir = scratchFolder();
  const port = String(await freePort());
  const start = () => startServe([...args, "--data-dir", dataDir, "--port", port], options);
  const server = await start();
  return { ...codex, ...server, start, dataDir, api: httpClient(server.url) };
}

// The command is slow to start from source.
vi.setConfig({ testTimeout: 180_000 });

test("after kill -9, nothing seen is missing, an approval still waits, and the conversations go on", async () => {
  const { api, url, child, start, model, home, cwd } = await servedCodex();
  const sleep = uniqueSleep();
  model.enqueue(step.say("Noted."), touchWithApproval("granted.txt"), step.shell(sleep.command), ENDLESS);
  const first = await api.run(runInput("talk", "Remember 7"));
  const { interrupts } = await api.run(runInput("approval", "Do it"));
  const client = new BridgeAgent({ url });
  const sleeping = ask(client, "Sleep");
  await expect.poll(sleep.isRunning).toBe(true);
  await expect.poll(() => client.messages.at(-1).toolCalls).toBeDefined();
  const cut = await api.start(runInput("talk", "Talk"));
  await cut.until(() => cut.frames.length > 20);
  const reading = cut.end().catch((error) => error);
  child.kill("SIGKILL");
  expect(await reading).toBeInstanceOf(Error);
  await expect.poll(() => processesOf(home)).toEqual([]);
  await start();

  const seen = [...first.frames, ...cut.frames];
  const replay = await api.replay("talk");
  expect(replay.frames.slice(0, seen.length)).toEqual(seen);
  expect(replay.outcome).toBe("server_lost");
  expect(await sleeping).toMatchObject({
    outcome: "server_lost",
    calls: [{ name: "shell", result: { status: "failed" } }],
  });
  model.enqueue(step.say("It was 7."), touchWithApproval("granted.txt"), step.say("Granted."), step.say("Awake."));
  expect((await api.run(runInput("talk", "What was it?"))).text).toBe("It was 7.");
  expect(dialogue(model.requests.at(-1))).toEqual(
    expect.arrayContaining(["Remember 7", "Noted.", "Talk", "What was it?"]),
  );

  expect(await api.thread("approval")).toMatchObject({ status: "waiting", interrupts });
  expect(existsSync(path.join(cwd, "granted.txt"))).toBe(false);
  const late = await api.run(runInput("approval", undefined, { resume: resolved(interrupts, { approved: true }) }));
  expect([late.text, readFileSync(path.join(cwd, "granted.txt"), "utf8")]).toEqual(["Granted.", "ran\n"]);
  expect((await ask(client, "Wake up")).text).toBe("Awake.");
  for (const id of ["talk", "approval", client.threadId]) await api.replay(id);
});

test("a disk that fills stops the run and says so, and SIGTERM leaves no process", async () => {
  const { api, child, dataDir, model, home } = await servedCodex();
  const limitFiles = (size) => execa("prlimit", ["--pid", String(child.pid), `--fsize=${size}:`]);
  model.enqueue(ENDLESS);
  const stream = await api.start(runInput("t", "Talk"));
  await stream.until("TEXT_MESSAGE_CONTENT");
  expect(statSync(path.join(dataDir, "threads.db")).mode & 0o077).toBe(0);
  await limitFiles(1);
  const full = await stream.whole();
  expect(full.outcome).toBe("store_unavailable");
  expect(await api.json("POST", "/agent", runInput("other", "Hi"))).toMatchObject({
    status: 503,
    code: "store_unavailable",
  });
  expect(said((await api.thread("t")).messages)).toEqual(["Talk", full.text]);

  await limitFiles("unlimited");
  await expect.poll(async () => (await api.thread("t")).status).toBe("idle");
  const replay = await api.replay("t");
  expect(replay.frames.slice(0, full.frames.length - 1)).toEqual(full.frames.slice(0, -1));
  expect(replay.terminal).toEqual(full.terminal);

  const sleep = uniqueSleep();
  model.enqueue(step.shell(sleep.command));
  const next = await api.start(runInput("t", "Sleep"));
  await expect.poll(sleep.isRunning).toBe(true);
  child.kill("SIGTERM");
  expect((await next.whole()).outcome).toBe("server_shutdown");
  expect((await child).exitCode).toBe(0);
  expect(processesOf(home)).toEqual([]);
});
