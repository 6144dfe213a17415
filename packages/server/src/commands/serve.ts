import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { CodingAgent } from "@codex-ag-ui/adapter";
import { defaultDataDir, messageOf } from "@codex-ag-ui/core";
import { Command, InvalidArgumentError, Option } from "commander";
import { isLoopback } from "../access/origin.ts";
import { closeAgents } from "../agents/config.ts";
import { jsonLogger, LOG_LEVELS, type Logger } from "../observe/log.ts";
import { asksWho } from "../options.ts";
import { exposureOf } from "../spending/exposure.ts";
import type { StoreOptions } from "../store/open.ts";
import { type AgentFlags, agentsFrom, type Configured, withAgentFlags, writerOf } from "./agent-flags.ts";

/** Longer than a proxy keeps an idle connection, or else it sends a request into one that is closing. */
const KEEP_ALIVE_MS = 75_000;

interface ServeFlags extends AgentFlags {
  port: number;
  host: string;
  allowOrigin?: string[];
  demo?: boolean;
  drain: number;
  logLevel: (typeof LOG_LEVELS)[number];
}

export const serveCommand = withAgentFlags(new Command("serve"))
  .description("serve agents over AG-UI, with a chat page")
  .option("--port <number>", "0 picks a free one", upTo(65_535), 8787)
  .option("--host <address>", "beyond loopback, set CODEX_AG_UI_TOKEN or CODEX_AG_UI_JWT_SECRET", "127.0.0.1")
  .option("--allow-origin <origin...>", "let pages of these origins call the API")
  .option("--demo", "add an agent that needs no account: the real Codex on a scripted model")
  .option("--drain <seconds>", "how long live runs get to end at shutdown", upTo(86_400), 8)
  .addOption(new Option("--log-level <level>", "the least that is logged").choices(LOG_LEVELS).default("info"))
  .action(serve);

async function serve(flags: ServeFlags): Promise<void> {
  const { agents, entries, store, allowOrigins = [], ...site } = await agentsFrom(flags);
  const { token, jwtSecret, authenticate, logger = jsonLogger(flags.logLevel) } = site;
  if (!isLoopback(flags.host) && !asksWho(site)) {
    throw new Error(
      `--host ${flags.host} would let anyone run commands here. Set CODEX_AG_UI_TOKEN or CODEX_AG_UI_JWT_SECRET, or authenticate in the config.`,
    );
  }
  if (token && token.length < 16)
    logger.warn({}, "CODEX_AG_UI_TOKEN is short enough to guess. Use 32 random characters.");
  if (flags.demo && "demo" in agents) throw new Error('--demo adds an agent named "demo", and the config has one.');
  guardDataDir(store, entries, logger);
  for (const [id, entry] of Object.entries(jwtSecret || authenticate ? agents : {})) {
    const exposure = await exposureOf(entry, site.limits);
    if (exposure) logger.warn({ agent: id }, exposure);
  }

  // Loaded only now, so that the other commands start quickly.
  const [{ createApp }, { createAdaptorServer }] = await Promise.all([
    import("../app.ts"),
    import("@hono/node-server"),
  ]);
  const signals = awaitSignals();
  const demoFolder = path.resolve(store.dataDir ?? defaultDataDir(), "demo");
  const demo = flags.demo ? await (await import("../demo/agent.ts")).startDemo(demoFolder) : undefined;
  const served = { ...agents, ...(demo && { demo: demo.entry }) };
  try {
    const app = await createApp({
      ...site,
      ...store,
      logger,
      agents: served,
      defaultAgent: [site.defaultAgent ?? (Object.keys(agents)[0] as string), ...(demo ? ["demo"] : [])].flat(),
      allowOrigins: [...allowOrigins, ...(flags.allowOrigin ?? []).flatMap((list) => list.split(","))],
    });
    const server = createAdaptorServer({ fetch: app.fetch }) as Server;
    app.servePreviews(server);
    server.keepAliveTimeout = KEEP_ALIVE_MS;
    try {
      const url = await listen(server, flags);
      console.log(url);
      void reportReadiness(agents, logger).then(() => {
        // Anywhere else, stderr is a log of JSON lines.
        if (process.stderr.isTTY) console.error(`\n  Chat:   ${url}\n  AG-UI:  ${url}/agent\n`);
      });
      await signals.first;
      logger.info({ drainSeconds: flags.drain }, "Shutting down. A second signal ends the live runs at once.");
      setTimeout(() => signals.impatience.abort(), flags.drain * 1000).unref();
      await app.close({ drainUntil: signals.impatience.signal });
    } finally {
      await app.close();
      server.close().closeAllConnections();
    }
  } finally {
    await closeAgents(Object.values(served));
    await demo?.close();
  }
}

async function listen(server: Server, { host, port }: ServeFlags): Promise<string> {
  await once(server.listen(port, host), "listening").catch((error) => {
    const why = error.code === "EADDRINUSE" ? "it is in use. Choose another with --port" : messageOf(error);
    throw new Error(`Cannot listen on ${host} port ${port}: ${why}.`);
  });
  return `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}

function awaitSignals() {
  const impatience = new AbortController();
  let firstAt: number | undefined;
  const first = new Promise<void>((resolve) => {
    for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) {
      process.on(name, () => {
        firstAt ??= Date.now();
        // Under npm, one Ctrl-C arrives twice: from the terminal, and passed on.
        if (Date.now() - firstAt > 200) impatience.abort();
        resolve();
      });
    }
  });
  return { first, impatience };
}

function guardDataDir({ dataDir, databaseUrl }: StoreOptions, entries: Configured["entries"], logger: Logger): void {
  const folder = dataDir ?? defaultDataDir();
  const agent = writerOf(folder, entries);
  if (agent === undefined) return;
  const problem = `The agent "${agent}" may write to the ${databaseUrl ? "workspaces and checkpoints" : "store"} in ${folder}.`;
  if (dataDir === undefined && !databaseUrl)
    throw new Error(`${problem} Give it a narrower --cwd, or choose a --data-dir.`);
  logger.warn({}, problem);
}

async function reportReadiness(agents: Configured["agents"], logger: Logger): Promise<void> {
  for (const [id, { agent }] of Object.entries(agents)) {
    const readiness = CodingAgent.is(agent) ? await agent.check() : undefined;
    const warning = readiness?.ready ? readiness.warning : readiness?.problem.message;
    if (warning) logger.warn({ agent: id }, warning);
  }
}

function upTo(most: number) {
  return (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from 0 to ${most}.`);
  };
}
