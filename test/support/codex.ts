import { randomUUID } from "node:crypto";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { CodexAgent } from "@codex-ag-ui/adapter";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { execaSync } from "execa";
import { onTestFinished } from "vitest";
import { findCodex } from "../../packages/adapter/src/backends/codex/binary.ts";
import { startServer } from "./server.ts";

export const TOOL_STYLES = ["direct", "code"];
export const TRANSPORTS = ["app-server", "exec"];

/** The real Codex on a scripted model, as a `CodexAgent`. All of it is cleared away by `defer`, or when the test ends. */
export async function realCodex({ toolStyle, script, defer = onTestFinished, ...options } = {}) {
  const codex = await startScriptedCodex({ toolStyle, script });
  const agents = [];
  defer(async () => {
    await Promise.all(agents.map((agent) => agent.close()));
    await codex.close();
  });
  /** Another agent, with a process of its own, on the same home and workspace. */
  const newAgent = (more) => {
    const agent = new CodexAgent({
      ...codex.options,
      ...options,
      ...more,
      env: { ...codex.options.env, ...options.env, ...more?.env },
    });
    agents.push(agent);
    return agent;
  };
  return { ...codex, agent: newAgent(), newAgent };
}

/** The same behind our server, with the stock `HttpAgent` as its `client`. */
export async function servedCodex(options) {
  const codex = await realCodex(options);
  const { url } = await startServer({ codex: codex.agent });
  return { ...codex, client: new HttpAgent({ url: `${url}/agent` }) };
}

/** A client of the same agent, on a new thread. */
export function newThread(agent) {
  return Object.assign(agent.clone(), { threadId: randomUUID(), messages: [], state: {}, pendingInterrupts: [] });
}

/** What the user and the assistant said, as the model saw it in a request. */
export const dialogue = (request) =>
  request.messages
    .filter(({ role, text }) => (role === "user" || role === "assistant") && !text.startsWith("<"))
    .map(({ text }) => text);

/** All the text of a request. */
export const wholeText = (request) => request.messages.map(({ text }) => text).join("\n");

/** Configuration that gives Codex the MCP server `shop`. */
export const SHOP = {
  mcp_servers: {
    shop: {
      command: process.execPath,
      args: [path.join(import.meta.dirname, "mcp-server.mjs")],
      required: true,
      startup_timeout_sec: 60,
    },
  },
};

/** The native program that the adapter runs. */
export const CODEX = findCodex();

/** Options that put a fault between the adapter and the real Codex. */
export const faulty = (FAULT) => ({
  binary: path.join(import.meta.dirname, "fake-codex.mjs"),
  env: { REAL_CODEX: CODEX, FAULT },
});

/** The same, where the fault is how the first steering message meets the end of the first turn. */
export const lateSteering = (fault) => ({ ...faulty(fault), binary: path.join(import.meta.dirname, "late-steer.mjs") });

/** The suite also runs on older versions, by `CODEX_PATH`. */
export function codexIsAtLeast(version) {
  const { stdout } = execaSync(CODEX, ["--version"], { env: { CODEX_HOME: "/nowhere" }, extendEnv: false });
  return stdout.replace(/^\D+/, "").localeCompare(version, "en", { numeric: true }) >= 0;
}

/** A call of one of Codex's goal tools, which an older version has in no namespace. */
export const goalCall = (name, args) => step.call(name, args, codexIsAtLeast("0.177") ? "goals" : undefined);
