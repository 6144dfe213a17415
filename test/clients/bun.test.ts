import { once } from "node:events";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { CLI } from "../support/build.ts";
import { answer, ask } from "../support/chat.ts";
import { CODEX, TRANSPORTS } from "../support/codex.ts";
import { httpClient, runInput, said } from "../support/http.ts";
import { processesOf, uniqueSleep } from "../support/processes.ts";
import { heldReply } from "../support/served-codex.ts";
import { scratchFolder } from "../support/server.ts";
import { digestOf } from "../support/stream.ts";
import { installed } from "./installed.ts";

const BUN = installed(`@oven/bun-${process.platform}-${process.arch.replace("arm64", "aarch64")}/bin/bun`);
const WS = /ws:\/\/127\.0\.0\.1:\d+/;
const here = (file) => path.join(import.meta.dirname, file);

function bun(args, env) {
  const child = execa(BUN, ["--no-install", ...args], {
    extendEnv: false,
    env: { PATH: process.env.PATH, HOME: scratchFolder(), DO_NOT_TRACK: "1", ...env },
    reject: false,
  });
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await child;
  });
  return child;
}

async function urlOf(child) {
  const printed = await Promise.race([once(child.stdout, "data"), child]);
  if (!Array.isArray(printed)) throw new Error(printed.stderr);
  return String(printed[0]).trim();
}

async function scripted() {
  const codex = await startScriptedCodex();
  onTestFinished(codex.close);
  return codex;
}

const program = (options) => bun([here("bun-program.mjs"), JSON.stringify(options), "Go"]);

test.each(TRANSPORTS)(
  "a program under Bun runs a turn on %s, ends by itself and leaves no Codex",
  async (transport) => {
    const { model, options, home } = await scripted();
    model.enqueue(step.shell("echo buns"), step.say("Done."));

    const { stdout, stderr, exitCode } = await program({ ...options, transport });
    expect({ stderr, exitCode }).toEqual({ stderr: "", exitCode: 0 });
    const { bun: version, events } = JSON.parse(stdout);
    expect(version).toMatch(/^1\./);
    expect(digestOf(events)).toMatchObject({ outcome: "success", text: "Done.", results: [{ output: "buns\n" }] });
    await expect.poll(() => processesOf(home)).toEqual([]);
  },
);

test("the server under Bun serves an approval, stops on a disconnect, and outlives a kill with its threads", async () => {
  const { model, options, home, cwd } = await scripted();
  const args = [CLI, "serve", "--port", "0", "--cwd", cwd, "--data-dir", scratchFolder()];
  async function serve() {
    const child = bun(args, { ...options.env, CODEX_HOME: home });
    const url = await urlOf(child);
    return { child, url, api: httpClient(url) };
  }
  const { child, url, api } = await serve();
  expect(await (await fetch(url)).text()).toContain("<script");

  const client = new HttpAgent({ url: `${url}/agent` });
  model.enqueue(step.shell("echo buns", { escalate: "May I?" }), step.say("Done."));
  expect((await ask(client, "Go")).outcome).toBe("interrupt");
  expect(await answer(client, { approved: true })).toMatchObject({ text: "Done.", results: [{ output: "buns\n" }] });

  async function sleeping(threadId) {
    const sleep = uniqueSleep();
    model.enqueue(step.shell(sleep.command));
    const stream = await api.start(runInput(threadId, "Sleep"));
    await expect.poll(sleep.isRunning).toBe(true);
    return { ...sleep, stream };
  }
  const dropped = await sleeping("dropped");
  await dropped.stream.drop();
  await expect.poll(dropped.isRunning).toBe(false);
  expect((await api.replay("dropped")).outcome).toBe("cancelled");

  const killed = await sleeping("killed");
  child.kill("SIGKILL");
  await expect.poll(killed.isRunning).toBe(false);
  await expect.poll(() => processesOf(home)).toEqual([]);

  const again = await serve();
  expect(said((await again.api.thread(client.threadId)).messages)).toEqual(["Go", "Done."]);
  again.child.kill();
  expect((await again.child).exitCode).toBe(0);
});

test("createApp in Bun.serve runs an attached Codex, and a quiet stream outlasts Bun's idle timeout", async () => {
  const { model, options, home, cwd } = await scripted();
  const env = { PATH: process.env.PATH, ...options.env, CODEX_HOME: home };
  const appServer = execa(CODEX, ["app-server", "--listen", "ws://127.0.0.1:0"], {
    env,
    extendEnv: false,
    reject: false,
  });
  onTestFinished(async () => {
    appServer.kill("SIGKILL");
    await appServer;
  });
  let log = "";
  appServer.stderr.on("data", (text) => (log += text));
  await expect.poll(() => log).toMatch(WS);
  const url = await urlOf(
    bun([here("bun-server.mjs"), JSON.stringify({ url: WS.exec(log)[0], cwd }), scratchFolder()]),
  );

  // The model is silent until Bun has cut a quiet request to the host's own route, which began later.
  const held = heldReply();
  model.enqueue(held.reply);
  const stream = await httpClient(`${url}/bridge`).start(runInput("t", "Go"));
  await stream.until("TEXT_MESSAGE_END");
  await expect(fetch(`${url}/quiet`)).rejects.toThrow();
  held.open();
  expect(await stream.whole()).toMatchObject({ outcome: "success", texts: ["Working.", "Done."] });
});
