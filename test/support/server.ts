import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import path from "node:path";
import { createApp } from "@codex-ag-ui/server";
import { createAdaptorServer } from "@hono/node-server";
import { execa } from "execa";
import { sign } from "hono/jwt";
import { onTestFinished } from "vitest";
import { CLI } from "./build.ts";

export const TOKEN = "operator-token-for-tests-0123456789";
export const JWT_SECRET = "jwt-secret-for-tests-0123456789-abcdef";

/** A visitor's token, signed with `JWT_SECRET`. */
export const visitorToken = (sub, agents, claims = {}) =>
  sign({ sub, agents, exp: Math.floor(Date.now() / 1000) + 600, ...claims }, JWT_SECRET);

/** An empty folder. `defer` says when it goes, here as below: by default when the test ends. */
export function scratchFolder(defer = onTestFinished) {
  const folder = mkdtempSync(path.join(tmpdir(), "codex-ag-ui-test-"));
  defer(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Serves a `fetch` handler on a free loopback port. */
export async function listen(fetch, { defer = onTestFinished, port = 0 } = {}) {
  const server = createAdaptorServer({ fetch, overrideGlobalObjects: false });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const close = () => void server.close().closeAllConnections();
  defer(close);
  return { url: `http://127.0.0.1:${server.address().port}`, server, close };
}

/** The server in this process, on a store of its own. The options are those of `createApp`, and `port`. */
export async function startServer(agents, { defer = onTestFinished, port, ...options } = {}) {
  const dataDir = options.dataDir ?? scratchFolder(defer);
  const logs = [];
  const record = (level) => (fields, msg) => logs.push({ level, msg, ...fields });
  const logger = Object.fromEntries(["debug", "info", "warn", "error"].map((level) => [level, record(level)]));
  const app = await createApp({ agents, logger, ...options, dataDir });
  const http = await listen(app.fetch, { defer, port });
  const close = () => app.close().then(http.close);
  defer(close);
  return { url: http.url, server: http.server, app, dataDir, logs, close };
}

/** The built command, as an execa process. It inherits only `PATH`, and has a home of its own. */
export function command(args, { env, defer = onTestFinished, ...options } = {}) {
  const child = execa(process.execPath, [CLI, ...args], {
    reject: false,
    extendEnv: false,
    env: { PATH: process.env.PATH, HOME: env?.HOME ?? scratchHome(defer), ...env },
    ...options,
  });
  defer(async () => {
    child.kill("SIGCONT");
    child.kill();
    await child;
  });
  return child;
}

/** `codex-ag-ui serve` on a free port, once it listens. Unless told otherwise, its store is in its own home, and it works in an empty folder. */
export async function startServe(args = [], options = {}) {
  const child = command(["serve", "--port", "0", "--drain", "0", ...args], {
    ...options,
    cwd: options.cwd ?? scratchFolder(options.defer),
  });
  let stderr = "";
  child.stderr.on("data", (chunk) => {
    stderr += chunk;
  });
  const printed = await Promise.race([once(child.stdout, "data"), child]);
  if (!Array.isArray(printed)) throw new Error(`serve ended with ${printed.exitCode}: ${printed.stderr}`);
  return { url: String(printed[0]).trim(), child, stderr: () => stderr };
}

/** Not in the temporary folder, where Codex refuses to keep its home. */
function scratchHome(defer) {
  const parent = path.join(process.env.XDG_CACHE_HOME || path.join(homedir(), ".cache"), "codex-ag-ui");
  mkdirSync(parent, { recursive: true });
  const home = mkdtempSync(path.join(parent, "home-"));
  defer(() => rmSync(home, { recursive: true, force: true, maxRetries: 5 }));
  return home;
}
