// An MCP App's request comes as a run. It goes past the thread's turn, to the one agent, and nothing of it is stored.
import { EventType, type RunAgentInput } from "@ag-ui/core";
import { type AppRequest, appFailure, NEW_LINK, partOf } from "@codex-ag-ui/core";
import { filter, firstValueFrom } from "rxjs";
import { OPERATOR } from "../access/caller.ts";
import { problemForVisitor } from "../access/discretion.ts";
import { Links } from "../agents/combining/links.ts";
import { contextOf } from "../agents/served-agent.ts";
import type { ThreadRow } from "../store/schema.ts";
import { type Address, linkOf } from "../store/threads.ts";
import type { RunDeps } from "./deps.ts";

export interface AppCommand {
  type: "app";
  agentId: string;
  runId: string;
  claims?: Record<string, unknown>;
  request: Partial<AppRequest>;
}

export async function answerApp(
  { roster, budgets }: RunDeps,
  { owner, threadId, agentId, runId, claims = {}, request }: AppCommand & Address,
  thread: ThreadRow,
): Promise<{ answer: unknown }> {
  const agent = budgets.meter(roster.alone(agentId));
  // With no conversation, an agent that knows nothing of apps has nothing to work on.
  const forwardedProps = { __proxiedMCPRequest: request };
  const input: RunAgentInput = { threadId, runId, messages: [], tools: [], context: [], state: {}, forwardedProps };
  // Past a budget, an app can still be looked at. What a request costs at an agent that is not ours is not known.
  if (request.method === "tools/call" || !agent.parks) await budgets.admit(owner, agent, input);
  const context = contextOf(thread, claims);
  const events = agent.run(input, {
    owner,
    key: thread.key,
    user: context.user,
    metadata: context.thread.metadata,
    signal: new AbortController().signal,
    link: linkFor(agentId, thread),
    onLink() {},
  });
  // Unsubscribing stops an agent that does anything but answer.
  const first = await firstValueFrom(events.pipe(filter(({ type }) => type !== EventType.RUN_STARTED)));
  if (first.type === EventType.RUN_FINISHED && first.result !== undefined) return { answer: first.result };
  if (first.type !== EventType.RUN_ERROR) return { answer: appFailure(`The agent ${agentId} shows no apps.`) };
  const problem = { code: first.code ?? "backend_error", message: first.message };
  return { answer: appFailure((owner === OPERATOR ? problem : problemForVisitor(problem)).message) };
}

function linkFor(agentId: string, thread: ThreadRow) {
  const links = new Links(thread.agent_id, linkOf(thread), () => {});
  const hasOwn = agentId === thread.agent_id || agentId === links.value.standIn?.agentId;
  return { ...(hasOwn ? links.of(agentId) : NEW_LINK), ...partOf(links.value, "thread") };
}
