// What an MCP App asks of its server. It comes as a run, and leaves the thread, its turn and its link as they are.
import type { RunAgentInput } from "@ag-ui/core";
import {
  type AppFailure,
  type ApprovalSubject,
  appFailure,
  appRequestIn,
  type CallbackContext,
  isOperator,
  type Link,
  leastSize,
  MAX_PAYLOAD,
  messageOf,
  parseOrThrow,
  type Workspace,
} from "@codex-ag-ui/core";
import { z } from "zod";
import { AppRefusal } from "../contract/apps.ts";
import type { Backend } from "../contract/backend.ts";
import { isRefusal } from "../contract/callbacks.ts";
import type { Request } from "../contract/events.ts";
import type { AgentSettings } from "../contract/options.ts";
import type { Run } from "../to-ag-ui/run.ts";
import { approvalOf, mcpToolName } from "../tool-calls/action.ts";
import { decideByCallback, subjectKey } from "./interrupts.ts";

/** The stock client refuses an event over 10 MiB. */
const MAX_RESULT_BYTES = 9 * 1024 * 1024;

const name = z.string().min(1).max(256);

const toolArguments = z
  .record(z.string(), z.unknown())
  .refine((args) => leastSize(args, MAX_PAYLOAD) <= MAX_PAYLOAD, `expected at most ${MAX_PAYLOAD} characters`);

const addressed = z.object({
  serverHash: name.optional(),
  serverId: name.optional(),
  approved: z.boolean().optional(),
});

/** An app's own `_meta` is left out: there, a server reads what its client vouches for. */
const appRequest = z.discriminatedUnion(
  "method",
  [
    addressed.extend({ method: z.literal("resources/read"), params: z.object({ uri: z.string().min(1).max(8192) }) }),
    addressed.extend({
      method: z.literal("tools/call"),
      params: z.object({ name, arguments: toolArguments.default({}) }),
    }),
    addressed.extend({ method: z.literal("ping") }),
    addressed.extend({ method: z.literal("notifications/message") }),
  ],
  "expected resources/read, tools/call, ping or notifications/message",
);

class ApprovalNeeded extends AppRefusal {}

/** The thread that an app is shown in. */
export interface AppThread {
  backend: Backend;
  settings: AgentSettings;
  key: string;
  context: CallbackContext;
  link: Link;
  /** A host stores the link, so it is complete. */
  hosted: boolean;
  locate(): Promise<Workspace | undefined>;
}

/** A failure is the run's result too, since a frontend would show a RUN_ERROR as the conversation's. */
export async function answerApp(run: Run, input: RunAgentInput, thread: AppThread): Promise<void> {
  const failed = (error: unknown): AppFailure => {
    if (error instanceof ApprovalNeeded) return { ...appFailure(error.message), needsApproval: true };
    const mayKnow = error instanceof AppRefusal || isRefusal(error) || isOperator(thread.context.user);
    return appFailure(mayKnow ? run.presentable(messageOf(error)) : "The app's request failed.");
  };
  run.finish({ type: "success" }, await resultOf(input, thread).then(withinLimit).catch(failed));
}

async function resultOf(input: RunAgentInput, thread: AppThread): Promise<unknown> {
  const { backend, key, context, link } = thread;
  if (!backend.apps) throw new AppRefusal(`This ${backend.name} agent shows no apps.`);
  const request = readRequest(input);
  const server = request.serverHash ?? request.serverId ?? "";
  if ((request.serverId ?? server) !== server || !hasShown(server, input, thread))
    throw new AppRefusal("This thread has shown no app of that server.");
  if (request.method === "ping") return {};
  if (request.method === "notifications/message") return { success: true };

  const call = { key, asking: { context }, server, thread: link.thread, workspace: await thread.locate() };
  if (request.method === "resources/read")
    return backend.apps.ask({ ...call, method: request.method, ...request.params });
  const { name: tool, arguments: args } = request.params;
  const subject: ApprovalSubject = { kind: "tool", name: mcpToolName(server, tool), args };
  const approve = async () => {
    const approved = (await decisionOn(subject, thread)) ?? request.approved;
    if (approved === undefined) throw new ApprovalNeeded(`The tool ${tool} needs the user's approval.`);
    if (!approved) throw new AppRefusal(`The call of ${tool} was denied.`);
  };
  return backend.apps.ask({ ...call, method: request.method, tool, args, approve });
}

function readRequest(input: RunAgentInput) {
  try {
    return parseOrThrow(appRequest, appRequestIn(input), "invalid_input", "__proxiedMCPRequest");
  } catch (error) {
    throw new AppRefusal(messageOf(error));
  }
}

/** A link that no host stores is gone after a restart. Then the transcript counts, as it does for the model's history. */
function hasShown(server: string, { messages }: RunAgentInput, { link, hosted }: AppThread): boolean {
  if (link.apps?.includes(server)) return true;
  if (hosted) return false;
  const calls = messages.flatMap((message) => (message.role === "assistant" && message.toolCalls) || []);
  return calls.some((call) => call.function.name.startsWith(mcpToolName(server, "")));
}

/** What has been decided without the client, in the same order as for the agent's own call. */
async function decisionOn(subject: ApprovalSubject, { link, settings, context }: AppThread) {
  const remembered = link.remembered[subjectKey(subject)];
  if (remembered !== undefined || !settings.onApproval) return remembered;
  const { message } = approvalOf(subject, undefined) as Request & { kind: "approval" };
  const request = { ...context, threadId: context.thread.id, message, subject };
  return (await decideByCallback(settings.onApproval, request))?.approved;
}

function withinLimit(result: unknown): unknown {
  const bytes = Buffer.byteLength(JSON.stringify(result));
  if (bytes <= MAX_RESULT_BYTES) return result;
  throw new AppRefusal(`The server's answer has ${bytes} bytes. The limit is ${MAX_RESULT_BYTES}.`);
}
