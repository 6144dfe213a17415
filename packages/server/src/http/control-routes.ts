import type { AgentCommand, LoginState, TerminalCommand } from "@codex-ag-ui/core";
import type { Context } from "hono";
import { z } from "zod";
import { type Caller, OPERATOR, userIdOf } from "../access/caller.ts";
import { LATER } from "../access/discretion.ts";
import { Refusal } from "../errors/refusal.ts";
import { type LookUp, lookUp } from "../runs/controls.ts";
import type { Logins } from "../runs/logins.ts";
import { findThread } from "../store/threads.ts";
import type { RouteDeps } from "./deps.ts";
import { addressOf, threadOf } from "./named-thread.ts";
import { type Route, route } from "./route.ts";
import { id, problem, threadSummary } from "./schemas.ts";

const command = z.object({
  name: z.string(),
  description: z.string(),
  argumentHint: z.string().optional(),
}) satisfies z.ZodType<AgentCommand>;

const loginState = z.discriminatedUnion("status", [
  z.object({ status: z.enum(["none", "completed"]) }),
  z.object({ status: z.literal("pending"), verificationUrl: z.string(), userCode: z.string() }),
  z.object({ status: z.literal("failed"), problem }),
]) satisfies z.ZodType<LoginState>;

const terminalCommand = z.object({
  command: z.string(),
  env: z.record(z.string(), z.string()),
  args: z.array(z.string()),
}) satisfies z.ZodType<TerminalCommand>;

const inThread = z.object({ threadId: id.optional() });

export function controlRoutes({ db, roster, runs }: RouteDeps, logins: Logins): Route[] {
  const agentIdOf = (c: Context, caller: Caller) => roster.get(c.req.param("agentId") ?? "", caller).id;

  async function find({ owner }: Caller, threadId: string | undefined, asked: LookUp) {
    const isStored = threadId !== undefined && (await findThread(db, { owner, threadId }));
    const finding = isStored
      ? runs.execute({ type: "lookUp", owner, threadId, ...asked })
      : lookUp(roster, asked, threadId);
    return finding.catch((error) => {
      throw owner === OPERATOR || error.code !== "agent_unavailable" ? error : new Refusal(error.code, LATER);
    });
  }

  return [
    route({
      method: "post",
      path: "/threads/:threadId/fork",
      operationId: "forkThread",
      summary: "Copy a thread, whole or up to the end of a message's turn",
      body: z.strictObject({ messageId: z.string().optional() }),
      returns: threadSummary,
      async handle({ c, caller, body }) {
        const thread = await threadOf(db, c, caller);
        if (caller.owner !== OPERATOR) roster.get(thread.agent_id, caller);
        return c.json(await runs.execute({ type: "fork", ...addressOf(c, caller), ...body }));
      },
    }),
    route({
      method: "post",
      path: "/threads/:threadId/terminal",
      operationId: "handOverThread",
      summary: "Let go of a thread, and get the command that goes on with it in a terminal",
      access: "operator",
      returns: terminalCommand,
      handle: async ({ c, caller }) => c.json(await runs.execute({ type: "handOver", ...addressOf(c, caller) })),
    }),
    route({
      method: "get",
      path: "/agents/:agentId/commands",
      operationId: "listCommands",
      summary: "List an agent's skills and commands. A visitor gets none",
      query: inThread,
      returns: z.object({ commands: z.array(command) }),
      async handle({ c, caller, query }) {
        const agentId = agentIdOf(c, caller);
        if (caller.owner !== OPERATOR) return c.json({ commands: [] });
        return c.json(await find(caller, query.threadId, { agentId, what: "commands" }));
      },
    }),
    route({
      method: "get",
      path: "/agents/:agentId/files",
      operationId: "searchFiles",
      summary: "Find files by name in a thread's folder",
      query: inThread.extend({ q: z.string().max(200).default("") }),
      returns: z.object({ files: z.array(z.string()) }),
      async handle({ c, caller, query: { q: query, threadId } }) {
        const user = { id: userIdOf(caller.owner), claims: caller.claims ?? {} };
        return c.json(await find(caller, threadId, { agentId: agentIdOf(c, caller), what: "files", query, user }));
      },
    }),
    route({
      method: "post",
      path: "/agents/:agentId/login",
      operationId: "logIn",
      summary: "Begin a login, by device code or in a browser on the server's machine",
      access: "operator",
      query: z.object({ method: z.enum(["code", "browser"]).optional() }),
      returns: loginState,
      handle: async ({ c, caller, query }) => c.json(await logins.begin(agentIdOf(c, caller), query)),
    }),
    route({
      method: "get",
      path: "/agents/:agentId/login",
      operationId: "readLogin",
      summary: "Tell how the latest login has gone",
      access: "operator",
      returns: loginState,
      handle: async ({ c, caller }) => c.json(await logins.state(agentIdOf(c, caller))),
    }),
    route({
      method: "post",
      path: "/agents/:agentId/logout",
      operationId: "logOut",
      summary: "Remove an agent's saved login",
      access: "operator",
      returns: "nothing",
      async handle({ c, caller }) {
        await logins.end(agentIdOf(c, caller));
        return c.body(null, 204);
      },
    }),
  ];
}
