import { type Event, EventType, PROTOCOL_VERSION, type RunAgentInput } from "@ag-ui/core";
import { type AppRequest, appFailure } from "@codex-ag-ui/core";
import type { Context } from "hono";
import { type Caller, OPERATOR } from "../access/caller.ts";
import { addresseeOf } from "../agents/apps.ts";
import { Refusal, toRefusal } from "../errors/refusal.ts";
import type { RouteDeps } from "./deps.ts";

/** The answer to a run that is an MCP App's request. It begins at once, since a tool may take long. */
export function respondToApp(
  { roster, runs, streams, log }: RouteDeps,
  c: Context,
  caller: Caller,
  asked: { agentId: string; input: RunAgentInput; request: Partial<AppRequest> },
): Response {
  const { owner, claims } = caller;
  const { threadId, runId } = asked.input;
  const { agentId = asked.agentId, request } = addresseeOf(asked.request);
  streams.requireRoom(owner);

  async function answer(): Promise<unknown> {
    roster.get(agentId, caller);
    if (owner !== OPERATOR && !roster.showsApps(agentId))
      throw new Refusal("forbidden", "This agent shows its apps only to the operator.");
    return (await runs.execute({ type: "app", owner, claims, threadId, runId, agentId, request })).answer;
  }

  const frame = (event: Event) => `data: ${JSON.stringify(event)}\n\n`;
  return streams.respond(c, {
    owner,
    first: frame({ type: EventType.RUN_STARTED, threadId, runId, protocolVersion: PROTOCOL_VERSION }),
    async *read() {
      const result = await answer().catch((error) => appFailure(toRefusal(error, log).message));
      yield frame({ type: EventType.RUN_FINISHED, threadId, runId, outcome: { type: "success" }, result });
    },
  });
}
