// An MCP App belongs to the agent that has shown it. That may be a stand-in, or one that the thread has since left.
import { type Event, EventType } from "@ag-ui/core";
import type { AppRequest } from "@codex-ag-ui/core";
import { map } from "rxjs";
import type { ServedAgent } from "./served-agent.ts";

/** The agent with its id before the `serverHash` of each app, which clients bring back with the app's requests. */
export function signingApps(agent: ServedAgent): ServedAgent {
  const signed = (event: Event): Event => {
    if (event.type !== EventType.ACTIVITY_SNAPSHOT || event.activityType !== "mcp-apps") return event;
    return { ...event, content: { ...event.content, serverHash: `${agent.id}/${event.content.serverHash}` } };
  };
  return { ...agent, run: (input, hooks) => agent.run(input, hooks).pipe(map(signed)) };
}

/** The agent that a request is for, if it names one, and the request as that agent knows it. */
export function addresseeOf(request: Partial<AppRequest>): { agentId?: string; request: Partial<AppRequest> } {
  const hash = typeof request.serverHash === "string" ? request.serverHash : "";
  const [, agentId, serverHash] = /^([^/]+)\/(.*)$/s.exec(hash) ?? [];
  return agentId === undefined ? { request } : { agentId, request: { ...request, serverHash } };
}
