import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { jsonLines } from "@codex-ag-ui/adapter";
import { execa } from "execa";
import { filter, firstValueFrom, from, share } from "rxjs";

export const CODEX = createRequire(import.meta.url).resolve("@openai/codex/bin/codex.js");

export const PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==";

export const environmentOf = ({ home, options }) => ({ PATH: process.env.PATH, ...options.env, CODEX_HOME: home });

/** Uses the real Codex as its own apps do, with no bridge between, so that it leaves the user's kind of session. */
export async function useCodex(codex) {
  const child = execa(process.execPath, [CODEX, "app-server"], {
    env: environmentOf(codex),
    extendEnv: false,
    buffer: false,
    stderr: "ignore",
  });
  const messages = from(child.stdout).pipe(jsonLines(), share());
  const traffic = [];
  const send = (message) => child.stdin.write(`${JSON.stringify(message)}\n`);
  const next = (matches) => firstValueFrom(messages.pipe(filter(matches)));
  messages.subscribe((message) => {
    traffic.push(message);
    if (message.method?.endsWith("requestApproval")) send({ id: message.id, result: { decision: "decline" } });
  });

  let count = 0;
  const request = async (method, params) => {
    const id = `request-${++count}`;
    send({ id, method, params });
    const { result, error } = await next((message) => message.id === id);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  };
  /** Sends a request that begins a turn, and waits for the turn's end. `during` is given the turn's id. */
  const perform = async (method, params, during) => {
    const ended = next((message) => message.method === "turn/completed" && message.params.threadId === params.threadId);
    const { turn } = await request(method, params);
    await during?.(turn.id);
    await ended;
    return turn?.id;
  };
  await request("initialize", { clientInfo: { name: "test", version: "1" }, capabilities: { experimentalApi: true } });

  return {
    traffic,
    next,
    request,
    perform,
    async start(params) {
      const settings = { cwd: codex.cwd, sandbox: "workspace-write", approvalPolicy: "on-request" };
      const config = { "tools.update_plan.enabled": true };
      return (await request("thread/start", { ...settings, config, ...params })).thread.id;
    },
    say: (threadId, text, { more = [], during } = {}) =>
      perform("turn/start", { threadId, input: [{ type: "text", text }, ...more] }, during),
    async close() {
      child.stdin.end();
      await child;
    },
  };
}

/** Oldest first. */
export const sessionFiles = (home) =>
  readdirSync(path.join(home, "sessions"), { recursive: true })
    .filter((name) => /\.jsonl(\.zst)?$/.test(name))
    .sort()
    .map((name) => path.join(home, "sessions", name));
