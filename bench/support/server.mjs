import { fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { Agent, request } from "node:http";
import { createRequire } from "node:module";
import path from "node:path";
import { text } from "node:stream/consumers";
import { finished } from "node:stream/promises";
import { CODEX } from "./codex.mjs";
import { onLines } from "./lines.mjs";

const { sign } = createRequire(new URL("../../packages/server/", import.meta.url))("hono/jwt");

const CLI = new URL("../../packages/server/dist/cli.js", import.meta.url);
/** A `program` in its place. */
export const RELAY = new URL("relay.mjs", import.meta.url);
const PROBE = new URL("probe.mjs", import.meta.url);

/**
 * Starts the built `codex-ag-ui serve` as a process of its own, by default with a new SQLite store beside `codex.home`.
 * `site` is the rest of its config file. With `visitor`, its requests are a visitor's.
 */
export async function startServer(codex, options = {}, { program = CLI, databaseUrl, dataDir, site, visitor } = {}) {
  const folder = await mkdtemp(path.join(codex.home, "../server-"));
  const config = path.join(folder, "config.json");
  const agents = { codex: { ...codex.options, binary: CODEX, ...options } };
  await writeFile(config, JSON.stringify({ agents, ...site }));
  const secret = visitor ? randomUUID() : undefined;
  const claims = { sub: "visitor", agents: ["codex"], exp: Math.floor(Date.now() / 1000) + 3600 };
  const headers = {
    "content-type": "application/json",
    ...(secret && { authorization: `Bearer ${await sign(claims, secret)}` }),
  };
  const profile = process.env.BENCH_PROFILE
    ? ["--cpu-prof", `--cpu-prof-dir=${path.resolve(process.env.BENCH_PROFILE)}`]
    : [];
  const store = databaseUrl ? [] : ["--data-dir", dataDir ?? folder];
  const child = fork(program, ["serve", "--port", "0", "--config", config, ...store], {
    // As `serve --cwd` is run, from another folder.
    cwd: folder,
    execArgv: ["--expose-gc", `--import=${PROBE}`, ...profile],
    env: {
      PATH: process.env.PATH,
      PGPASSWORD: process.env.PGPASSWORD,
      CODEX_AG_UI_DATABASE_URL: databaseUrl,
      CODEX_AG_UI_JWT_SECRET: secret,
    },
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  onLines(child.stderr, (line) => /^\{.*"level":"(info|warn)"/.test(line) || console.error(line));
  const exited = once(child, "exit");
  const [printed] = await Promise.race([once(child.stdout, "data"), exited]);
  if (child.exitCode !== null) throw new Error("The server did not start.");
  const url = String(printed).trim();
  const agent = new Agent({ keepAlive: true });

  async function send(route, body) {
    const options = { agent, method: body ? "POST" : "GET", headers };
    const [response] = await once(request(url + route, options).end(body && JSON.stringify(body)), "response");
    if (response.statusCode !== 200) throw new Error(`${route}: ${response.statusCode} ${await text(response)}`);
    return response;
  }

  async function ask(question) {
    child.send(question);
    return (await once(child, "message"))[0];
  }

  const server = {
    pid: child.pid,
    url,
    headers,
    text: async (route, body) => text(await send(route, body)),
    /** Reads an answer without keeping it, and gives its length. */
    bytes: async (route) => (await send(route)).reduce((sum, { length }) => sum + length, 0),
    get: async (route) => JSON.parse(await server.text(route)),
    /** The process's CPU time and memory so far. */
    cost: () => ask("cost"),
    /** What it holds after a full garbage collection. */
    held: () => ask("held"),
    /** The longest that its event loop was held since this was last asked, in milliseconds. */
    longestHold: () => ask("longestHold"),
    /** When the first turn since this was last asked passed each point on its way. */
    moments: () => ask("moments"),
    closeConnections: () => agent.destroy(),
    /** A thread as the stock client keeps it: each run sends the whole transcript. `say` throws unless it succeeds. */
    thread({ messages = [], tools = [] } = {}) {
      const threadId = randomUUID();
      let response;
      async function say(content, onText) {
        messages.push({ id: randomUUID(), role: "user", content });
        const input = { threadId, runId: randomUUID(), messages, tools, context: [], state: {} };
        response = await send("/agent", input);
        let last;
        onLines(response, (line) => {
          if (!line.startsWith("data: ")) return;
          last = JSON.parse(line.slice(6));
          if (last.type === "TEXT_MESSAGE_START") messages.push({ id: last.messageId, role: "assistant", content: "" });
          if (last.type !== "TEXT_MESSAGE_CONTENT") return;
          messages.at(-1).content += last.delta;
          onText?.(last.delta);
        });
        await finished(response);
        if (last?.outcome?.type !== "success") throw new Error(`The run ended in ${JSON.stringify(last)}`);
      }
      return { id: threadId, say, hangUp: () => response.destroy() };
    },
    async close() {
      agent.destroy();
      child.kill();
      await exited;
      await rm(folder, { recursive: true, force: true });
    },
  };
  const [{ ready, problem }] = (await server.get("/agents")).agents;
  if (!ready) throw new Error(problem.message);
  return server;
}
