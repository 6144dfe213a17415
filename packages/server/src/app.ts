import type { Server } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { scrub as scrubKeys } from "@codex-ag-ui/core";
import { Hono } from "hono";
import { type AppOptions, closeAgents, readOptions } from "./agents/config.ts";
import { Roster } from "./agents/roster.ts";
import { join } from "./cluster/join.ts";
import type { NodeListener } from "./cluster/node.ts";
import { Refusal } from "./errors/refusal.ts";
import { agentRoutes } from "./http/agent-routes.ts";
import { addApi, refuse } from "./http/api.ts";
import { controlRoutes } from "./http/control-routes.ts";
import { feedbackRoutes } from "./http/feedback-routes.ts";
import { fileRoutes } from "./http/file-routes.ts";
import { identityRoutes } from "./http/identity-routes.ts";
import { operationRoutes } from "./http/operation-routes.ts";
import { serviceRoutes } from "./http/service-routes.ts";
import { Streams } from "./http/streams.ts";
import { changeRoutes, threadRoutes } from "./http/thread-routes.ts";
import { undoRoutes } from "./http/undo-routes.ts";
import { usageRoutes, userRoutes } from "./http/user-routes.ts";
import { addWeb } from "./http/web.ts";
import { jsonLogger, scrubbedLogger } from "./observe/log.ts";
import { createMetrics } from "./observe/metrics.ts";
import type { AgentEntry, Settings } from "./options.ts";
import { Previews } from "./previews/previews.ts";
import { Tunnels } from "./previews/tunnel.ts";
import { Feeds } from "./readers/feeds.ts";
import { ThreadChanges } from "./readers/thread-changes.ts";
import { ActiveThreads } from "./runs/active-threads.ts";
import { DataDisk } from "./runs/data-disk.ts";
import { Deletions } from "./runs/deletions.ts";
import { Logins } from "./runs/logins.ts";
import { registerIn } from "./runs/remote-workspaces.ts";
import { Runs } from "./runs/runs.ts";
import { TurnWatch } from "./runs/turn-watch.ts";
import { Outbox } from "./runs/webhooks/outbox.ts";
import { Budgets } from "./spending/budgets.ts";
import { damageWatch } from "./store/damage.ts";
import { openStore } from "./store/open.ts";
import { claimWorkspacesDir, dataFolderOf } from "./store/workspace-dirs.ts";

/** How long readers get to take the last events. */
const FLUSH_MS = 1000;

export type App = Hono & {
  /**
   * Refuses new turns, ends the live ones in RUN_ERROR and closes the store. Of the agents, it closes those that it has made.
   * With `drainUntil`, such as `AbortSignal.timeout(10_000)`, live turns first get that long to end by themselves.
   *
   * @example
   * process.once("SIGTERM", () => app.close({ drainUntil: AbortSignal.timeout(10_000) }));
   */
  close(options?: { drainUntil?: AbortSignal }): Promise<void>;
  /**
   * Has a Node server answer the requests and WebSockets of previews, ahead of its own listeners. The server through
   * which a service is started does so anyway. Call this on each node of a cluster, or where the API is on no such server.
   *
   * @example
   * app.servePreviews(createServer().listen(9000)); // with previewHost: "*.localhost:9000"
   */
  servePreviews(server: Server): void;
};

/**
 * The server as a Hono app, to serve by itself or to mount in another.
 *
 * @example
 * const app = await createApp({ agents: { codex: new CodexAgent({ cwd: "./repo" }) } });
 * serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 8787 });
 */
export async function createApp(options: AppOptions): Promise<App> {
  const { settings, made } = readOptions(options);
  return openApp(settings, made).catch(async (error) => {
    await closeAgents(made);
    throw error;
  });
}

async function openApp(settings: Settings, made: AgentEntry[]): Promise<App> {
  const secrets = secretsOf(settings);
  const scrub = (text: string) => scrubKeys(text, secrets);
  const log = scrubbedLogger(settings.logger ?? jsonLogger(), scrub);

  const store = await openStore(settings, (line) => log.warn({}, line));
  const { db } = store;
  const closeStore = async (error: unknown): Promise<never> => {
    await db.destroy();
    throw error;
  };
  const roster = await Roster.of(settings, scrub, log).catch(closeStore);
  const workspacesDir = await claimWorkspacesDir(store, settings.dataDir).catch(closeStore);
  for (const { id, workspaces } of roster.all) if (workspaces) workspaces.remote.register = registerIn(db, id);
  const activeThreads = new ActiveThreads(settings.limits);
  const feeds = new Feeds();
  const changes = new ThreadChanges(db, (address) => node.announceChange(address));
  const streams = new Streams(settings.limits.streamsPerUser, log);
  const metrics = createMetrics({
    liveRuns: () => activeThreads.live.length,
    parkedTurns: () => activeThreads.parked.length,
    openStreams: () => streams.size,
  });
  // No other node can have a thread to pass on, nor can the lease end, before `runs` exists.
  const listener: NodeListener = {
    onEvents(keys) {
      for (const key of keys) feeds.wake(key);
    },
    onChange: (address) => (address ? changes.heard(address) : changes.missed()),
    onRequest(request) {
      if (Tunnels.takes(request)) return previews.tunnels.answer(request);
      return Logins.takes(request) ? logins.answer(request) : runs.answer(request);
    },
    onLost: () => runs.abandon(),
  };
  const node = await join(store, listener, log).catch(closeStore);
  const previews = new Previews(db, node, settings);
  const logins = new Logins({ db, node, roster });
  const budgets = new Budgets(db, settings.limits, log);
  const outbox = new Outbox(db, settings.webhooks, log);
  const turns = new TurnWatch(outbox, log);
  turns.listen(({ threadId }, owner) => changes.tell({ owner, threadId }));
  const { onTurn } = settings;
  if (onTurn) turns.listen((news) => onTurn(news));
  const runs = new Runs({
    workspacesDir,
    db,
    node,
    limits: settings.limits,
    roster,
    budgets,
    activeThreads,
    feeds,
    previews,
    changes,
    turns,
    metrics,
    log,
  });
  await runs.start();
  outbox.start();
  const disk = new DataDisk(dataFolderOf(store, settings.dataDir), store.dialect === "sqlite");
  await disk.keepReserve();
  const deletions = new Deletions({ db, roster, runs, log, workspacesDir, disk });
  deletions.start(settings.retentionDays);

  const app = new Hono();
  const damage = damageWatch(db, store.dialect === "sqlite" ? store.name : undefined);
  const deps = {
    db,
    log,
    limits: settings.limits,
    roster,
    budgets,
    feeds,
    metrics,
    runs,
    deletions,
    previews,
    streams,
    changes,
    damage,
    disk,
  };
  const routes = [
    ...agentRoutes(deps),
    ...threadRoutes(deps),
    ...controlRoutes(deps, logins),
    ...fileRoutes(deps),
    ...changeRoutes(deps),
    ...feedbackRoutes(deps),
    ...undoRoutes(deps),
    ...serviceRoutes(deps),
    ...usageRoutes(deps),
    ...userRoutes(deps),
    ...identityRoutes(settings),
  ];
  addApi(app, [...routes, ...operationRoutes(deps, routes)], { settings, metrics, log });
  await addWeb(app, settings);
  app.notFound((c) => refuse(c, new Refusal("not_found", "There is no such route. /openapi.json lists them.")));
  log.info({ store: store.name, node: node.id, agents: Object.keys(settings.agents) }, "The store is open");

  async function close(drainUntil = AbortSignal.abort()): Promise<void> {
    changes.close();
    await runs.close(() => activeThreads.live.length + streams.size > 0, drainUntil);
    for (const until = Date.now() + FLUSH_MS; streams.size > 0 && Date.now() < until; ) await sleep(10);
    streams.cutAll();
    await previews.close();
    await Promise.all([turns.settled(), outbox.close(), budgets.ledger.close()]);
    await deletions.close();
    await node.leave().catch(() => {});
    await damage.close();
    await db.destroy();
    await closeAgents(made);
  }
  let closing: Promise<void> | undefined;
  return Object.assign(app, {
    servePreviews(server: Server) {
      if (roster.all.some(({ services }) => services?.declared.length)) previews.serveOn(server);
    },
    close({ drainUntil }: { drainUntil?: AbortSignal } = {}) {
      closing ??= close(drainUntil);
      return closing;
    },
  });
}

/** The server's own, and those in the headers that it sends to remote agents. */
function secretsOf({ token, jwtSecret, databaseUrl = "", agents, webhooks }: Settings): string[] {
  const password = URL.canParse(databaseUrl) ? new URL(databaseUrl).password : undefined;
  const sent = Object.values(agents).flatMap(({ agent }) =>
    Object.entries(("headers" in agent && agent.headers) || {})
      .filter(([name]) => /auth|key|token|secret|cookie/i.test(name))
      .map(([, value]) => String(value).replace(/^\w+ /, "")),
  );
  const signing = webhooks.map(({ secret }) => secret);
  // Blanking a very short one would garble ordinary words.
  return [token, jwtSecret, password, ...signing, ...sent].filter(
    (secret): secret is string => (secret?.length ?? 0) >= 8,
  );
}
