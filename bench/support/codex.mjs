import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { startScriptedCodex } from "../../packages/adapter/dist/testing.js";
import { onLines } from "./lines.mjs";

const wrapper = createRequire(import.meta.url).resolve("@openai/codex/package.json");
const platform = createRequire(wrapper).resolve(`@openai/codex-${process.platform}-${process.arch}/package.json`);
const vendor = path.join(platform, "../vendor");

/** The native program that the server depends on. Everything that is compared runs this one. */
export const CODEX = path.join(vendor, readdirSync(vendor)[0], "bin/codex");

/** Codex on a scripted model, in a real repository: a clone of this one. */
export async function startProject(options) {
  const codex = await startScriptedCodex(options);
  execFileSync("git", ["clone", "--quiet", fileURLToPath(new URL("../..", import.meta.url)), codex.cwd], {
    stdio: "ignore",
  });
  return codex;
}

/** The whole environment of a Codex on a scripted model. */
export const environmentOf = ({ home, options }) => ({ PATH: process.env.PATH, CODEX_HOME: home, ...options.env });

/** The floor: the least that a client of `codex app-server` can do. It checks nothing and keeps nothing. */
export async function bareClient({ binary = CODEX, cwd, env, onMessage }) {
  const child = spawn(binary, ["app-server"], { env, stdio: ["pipe", "pipe", "ignore"] });
  const [pending, turns] = [new Map(), new Map()];
  const exited = once(child, "exit");
  const died = exited.then(() => Promise.reject(new Error("The app-server has exited.")));
  died.catch(() => {});
  onLines(child.stdout, (line) => {
    const message = JSON.parse(line);
    onMessage?.(message);
    if (message.method) turns.get(message.params?.threadId)?.(message);
    else pending.get(message.id)(message);
  });
  const send = (message) => child.stdin.write(`${JSON.stringify(message)}\n`);

  async function request(method, params) {
    const id = pending.size;
    send({ id, method, params });
    const { result, error } = await Promise.race([new Promise((resolve) => pending.set(id, resolve)), died]);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  await request("initialize", { clientInfo: { name: "bench", version: "0" } });
  send({ method: "initialized" });
  return {
    request,
    async startThread() {
      const { thread } = await request("thread/start", {
        cwd,
        sandbox: "workspace-write",
        approvalPolicy: "on-request",
      });
      return thread.id;
    },
    async say(threadId, text, onText) {
      const ended = new Promise((resolve) =>
        turns.set(threadId, ({ method, params }) => {
          if (method === "item/agentMessage/delta") onText?.(params.delta);
          if (method === "turn/completed") resolve(params.turn);
        }),
      );
      await request("turn/start", { threadId, input: [{ type: "text", text }] });
      const { status, error } = await Promise.race([ended, died]);
      if (status !== "completed") throw new Error(`The turn ended as ${status}: ${error?.message}`);
    },
    async close() {
      child.stdin.end();
      await exited;
    },
  };
}
