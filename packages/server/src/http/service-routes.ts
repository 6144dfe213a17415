import { Server } from "node:http";
import { Server as HttpsServer } from "node:https";
import type { AgentProcess, ServiceState, StartedService } from "@codex-ag-ui/core";
import type { Context } from "hono";
import { z } from "zod";
import type { Caller } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Reached } from "../previews/address.ts";
import type { ServiceCommand } from "../runs/service-commands.ts";
import type { RouteDeps } from "./deps.ts";
import { addressOf, threadOf } from "./named-thread.ts";
import { type Route, route } from "./route.ts";

const SERVICE = "/threads/:threadId/services/:name";

const startedService = z.object({ url: z.string(), status: z.literal("running") }) satisfies z.ZodType<StartedService>;

const serviceState = z.object({
  status: z.enum(["stopped", "starting", "running", "failed"]),
  url: z.string().optional(),
  reason: z.string().optional(),
  output: z.string(),
}) satisfies z.ZodType<ServiceState>;

const agentProcess = z.object({ id: z.string(), command: z.string() }) satisfies z.ZodType<AgentProcess>;

export function serviceRoutes({ db, roster, runs, previews }: RouteDeps): Route[] {
  async function permittedAddress(c: Context, caller: Caller) {
    roster.get((await threadOf(db, c, caller)).agent_id, caller);
    return addressOf(c, caller);
  }

  /** Before the first turn there may be no folder, or half of one. The node that makes it then keeps the thread. */
  async function makeFolder(c: Context, caller: Caller): Promise<void> {
    const thread = await threadOf(db, c, caller);
    const declared = roster.get(thread.agent_id, caller).services?.declared ?? [];
    if (!declared.some(({ name }) => name === c.req.param("name"))) return;
    await runs.execute({ type: "makeFolder", ...addressOf(c, caller), claims: caller.claims });
  }

  async function control(c: Context, caller: Caller, action: ServiceCommand["action"]): Promise<ServiceState> {
    const address = await permittedAddress(c, caller);
    const server: unknown = c.env?.incoming?.socket?.server;
    if (server instanceof Server || server instanceof HttpsServer) previews.serveOn(server);
    if (action === "start" && !previews.isServed)
      throw new Refusal("unsupported", "Previews need a Node HTTP server. Give one to app.servePreviews().");
    return runs.execute({
      type: "service",
      ...address,
      name: c.req.param("name") ?? "",
      action,
      reached: reachedBy(c),
    });
  }

  return [
    route({
      method: "post",
      path: SERVICE,
      operationId: "startService",
      summary: "Start one of the agent's services in the thread's folder if need be, and give its URL once it answers",
      returns: startedService,
      async handle({ c, caller }) {
        await makeFolder(c, caller);
        let state = await control(c, caller, "start");
        while (state.status === "starting" && !c.req.raw.signal.aborted) state = await control(c, caller, "await");
        return c.json({ url: state.url, status: state.status });
      },
    }),
    route({
      method: "get",
      path: SERVICE,
      operationId: "readService",
      summary: "Read a service's status and its latest output",
      returns: serviceState,
      handle: async ({ c, caller }) => c.json(await control(c, caller, "read")),
    }),
    route({
      method: "delete",
      path: SERVICE,
      operationId: "stopService",
      summary: "Stop a service, which ends its URL",
      returns: "nothing",
      async handle({ c, caller }) {
        await control(c, caller, "stop");
        return c.body(null, 204);
      },
    }),
    route({
      method: "get",
      path: "/threads/:threadId/processes",
      operationId: "listProcesses",
      summary: "List the commands that the agent has left running",
      returns: z.object({ processes: z.array(agentProcess) }),
      handle: async ({ c, caller }) =>
        c.json(await runs.execute({ type: "processes", ...(await permittedAddress(c, caller)) })),
    }),
    route({
      method: "delete",
      path: "/threads/:threadId/processes/:processId",
      operationId: "endProcess",
      summary: "End one of those commands",
      returns: "nothing",
      async handle({ c, caller }) {
        await runs.execute({
          type: "processes",
          ...(await permittedAddress(c, caller)),
          end: c.req.param("processId"),
        });
        return c.body(null, 204);
      },
    }),
  ];
}

/** A caller who lies about it only spoils their own URL. */
function reachedBy(c: Context): Reached {
  const { protocol, host } = new URL(c.req.url);
  const isSecure = protocol === "https:" || c.req.header("x-forwarded-proto")?.startsWith("https");
  return { protocol: isSecure ? "https" : "http", host };
}
