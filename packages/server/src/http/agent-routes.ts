import { type Event, EventType, PROTOCOL_VERSION, type RunAgentInput } from "@ag-ui/core";
import { appRequestIn, type KnownMessage, pacer } from "@codex-ag-ui/core";
import type { Context } from "hono";
import { type Caller, OPERATOR } from "../access/caller.ts";
import { LATER } from "../access/discretion.ts";
import { Refusal } from "../errors/refusal.ts";
import { frame } from "../readers/feeds.ts";
import { follow, type Offer } from "../readers/follow.ts";
import { readOutline } from "../store/messages.ts";
import type { Db } from "../store/schema.ts";
import { type Address, findThread } from "../store/threads.ts";
import { respondToApp } from "./app-requests.ts";
import { accepted, prefersAsync } from "./async-runs.ts";
import type { RouteDeps } from "./deps.ts";
import { withIds } from "./message-ids.ts";
import { runQuery } from "./protocol-0.ts";
import { followUpId } from "./reused-run-id.ts";
import { type Route, route } from "./route.ts";
import { requireWithinLimits } from "./run-limits.ts";
import { agentList, modelList, runInput } from "./schemas.ts";

const RUN_LISTS: Route["lists"] = { messages: [], tools: [], context: [], resume: [] };

export function agentRoutes(deps: RouteDeps): Route[] {
  const { db, roster, runs, streams } = deps;
  const named = (c: Context, caller: Caller) => roster.get(c.req.param("agentId") ?? "", caller);

  async function run(c: Context, caller: Caller, agentId: string, input: RunAgentInput): Promise<Response> {
    const request = appRequestIn(input);
    if (request) return respondToApp(deps, c, caller, { agentId, input, request });
    const { owner, claims, agents } = caller;
    const pace = pacer();
    requireWithinLimits(input, deps.limits);
    await pace();
    const isAsync = prefersAsync(c);
    if (!isAsync) streams.requireRoom(owner);
    const respondUnstored = (events: Event[]) =>
      isAsync ? accepted(c, input, events) : streams.respond(c, { owner, ...unstored(events) });
    const tooLarge = await roster.get(agentId).whyTooLarge?.(input);
    if (tooLarge) return respondUnstored(tooLargeRun(input, tooLarge));
    const { threadId } = input;
    const messages = await withIds(input.messages, () => readKnown(db, { owner, threadId }));
    await pace();
    const execute = async (runId: string) => ({
      runId,
      ...(await runs.execute({
        type: "run",
        owner,
        claims,
        agents,
        threadId,
        agentId,
        input: { ...input, runId, messages },
        isAsync,
      })),
    });
    const first = await execute(input.runId);
    const followUp = "repeated" in first && first.repeated && followUpId(input, first.started);
    const result = followUp ? await execute(followUp) : first;
    if ("unstored" in result) return respondUnstored(result.unstored);
    const { runId, key, started, openedSeq, repeated } = result;
    if (isAsync) return accepted(c, { threadId, runId });
    // Whoever repeats a request only watches.
    const cancels = !repeated && input.forwardedProps?.bridge?.onDisconnect !== "continue";
    return streams.respond(c, {
      owner,
      first: frame(openedSeq, started),
      ...reading(deps, { key, after: openedSeq }, cancels && { owner, threadId, runId }),
    });
  }

  return [
    route({
      method: "post",
      path: "/agent",
      operationId: "runDefaultAgent",
      summary: "Run the default agent",
      query: runQuery,
      body: runInput,
      lists: RUN_LISTS,
      returns: "events",
      handle: async ({ c, caller, body }) =>
        run(c, caller, (await roster.defaultFor(caller)).id, body as RunAgentInput),
    }),
    route({
      method: "post",
      path: "/agents/:agentId",
      operationId: "runAgent",
      summary: "Run an agent",
      query: runQuery,
      body: runInput,
      lists: RUN_LISTS,
      returns: "events",
      handle: ({ c, caller, body }) => run(c, caller, named(c, caller).id, body as RunAgentInput),
    }),
    route({
      method: "get",
      path: "/agents",
      operationId: "listAgents",
      summary: "List the agents that the caller may use",
      returns: agentList,
      handle: async ({ c, caller }) => c.json({ agents: await roster.list(caller) }),
    }),
    route({
      method: "get",
      path: "/agents/:agentId/models",
      operationId: "listModels",
      summary: "List an agent's models and their efforts",
      returns: modelList,
      async handle({ c, caller }) {
        const models = await named(c, caller)
          .models()
          .catch((error) => {
            throw caller.owner === OPERATOR ? error : new Refusal("agent_unavailable", LATER);
          });
        return c.json({ models });
      },
    }),
  ];
}

/** The run that the agent would have answered with. */
function tooLargeRun({ threadId, runId }: RunAgentInput, message: string): Event[] {
  return [
    { type: EventType.RUN_STARTED, threadId, runId, protocolVersion: PROTOCOL_VERSION },
    { type: EventType.RUN_ERROR, code: "input_too_large", message },
  ];
}

/** A run that is in no log, so its events have no ids. */
function unstored(events: Event[]) {
  return {
    async *read() {
      yield events.map((event) => `data: ${JSON.stringify(event)}\n\n`).join("");
    },
  };
}

async function readKnown(db: Db, address: Address): Promise<KnownMessage[]> {
  const thread = await findThread(db, address);
  const outline = thread ? await readOutline(db, thread.key, thread.last_seq) : [];
  return outline.flatMap(({ id, said }) => (said === undefined ? [] : { id, digest: said }));
}

/** Apart from `run`, so that these closures do not keep its whole input in memory for as long as the stream lasts. */
function reading(
  deps: RouteDeps,
  start: { key: string; after: number },
  toCancel: { owner: string; threadId: string; runId: string } | false,
) {
  return {
    read: (gone: AbortSignal, offer: Offer) => follow(deps, { ...start, oneRun: true }, gone, offer),
    onDisconnect() {
      // If the store is away, the run ends with the lease.
      if (toCancel) deps.runs.execute({ type: "cancel", ...toCancel, liveOnly: true }).catch(() => {});
    },
  };
}
