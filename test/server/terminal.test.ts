import { mkdirSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { answer, ask } from "../support/chat.ts";
import { noInternet } from "../support/chatgpt.ts";
import { dialogue, realCodex, TRANSPORTS } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { touchWithApproval } from "../support/served-codex.ts";
import { startServer } from "../support/server.ts";

async function served(options) {
  const codex = await realCodex({ script: ({ prompt }) => step.say(`${prompt.slice(-5)}!`) });
  const cwd = path.join(codex.cwd, `it's a "$(false)" folder`);
  mkdirSync(cwd);
  writeFiles(path.dirname(codex.home), { "home/config.toml": { projects: { [cwd]: { trust_level: "trusted" } } } });
  const { url } = await startServer({ codex: codex.newAgent({ cwd, ...options }) });
  return { ...codex, cwd, client: new BridgeAgent({ url }) };
}

/** Runs a shell's command line in a terminal, with a first message for Codex. */
async function inTerminal({ options }, command, prompt) {
  const env = { ...options.env, ...(await noInternet()), PATH: process.env.PATH, TERM: "xterm", SHELL: "/bin/sh" };
  const line = `stty rows 40 cols 120; ${command} ${prompt}`;
  const terminal = execa("script", ["-qec", line, "/dev/null"], { env, extendEnv: false, reject: false });
  onTestFinished(() => void terminal.kill());
  let screen = "";
  terminal.stdout.on("data", (chunk) => {
    screen += chunk;
    // It asks where the cursor is.
    if (String(chunk).includes("\x1b[6n")) terminal.stdin.write("\x1b[1;1R");
  });
  terminal.stdin.on("error", () => {});
  await expect.poll(() => screen, { timeout: 60_000 }).toContain(`${prompt}!`);
  return async function quit() {
    const pressing = setInterval(() => terminal.stdin.write("\x04"), 200);
    await terminal.finally(() => clearInterval(pressing));
  };
}

test.each(TRANSPORTS)("the Codex CLI goes on with a thread, which then comes back, on %s", async (transport) => {
  const codex = await served({ transport });
  const { client, model, cwd } = codex;
  const { backendThreadId } = (await ask(client, "First")).terminal.metadata;
  const { command, args } = await client.handOver();
  expect(args).toEqual(expect.arrayContaining(["resume", backendThreadId, cwd]));
  const quit = await inTerminal(codex, command, "Aside");
  await quit();

  const back = await ask(client, "Later");
  expect(back.terminal.metadata.backendThreadId).toBe(backendThreadId);
  expect(back.activities("outside_turns")).toEqual([{ turns: [{ prompt: "Aside", answer: "Aside!" }], earlier: 0 }]);
  expect(dialogue(model.requests.at(-1))).toEqual(["First", "First!", "Aside", "Aside!", "Later"]);
});

test("while the terminal has a thread, a message goes on from the transcript and says so", async () => {
  const codex = await served();
  await ask(codex.client, "First");
  const quit = await inTerminal(codex, (await codex.client.handOver()).command, "Aside");
  const { activities } = await ask(codex.client, "Later");
  expect(activities("notice")).toContainEqual({ kind: "history", message: expect.stringContaining("active writer") });
  expect(dialogue(codex.model.requests.at(-1))).toEqual(["First", "First!", "Later"]);
  await quit();
});

test("a thread that waits for an answer, or that Codex does not have, is not handed over", async () => {
  const { client, model } = await served();
  model.script = ({ results }) => (results.length === 0 ? touchWithApproval("file") : step.say("Done."));
  await ask(client, "Touch");
  await expect(client.handOver()).rejects.toMatchObject({ code: "thread_busy" });
  expect((await answer(client, { approved: true })).outcome).toBe("success");
  const fork = await client.forkThread(client.threadId);
  await expect(client.handOver(fork.id)).rejects.toThrow("Send a message first");
});
