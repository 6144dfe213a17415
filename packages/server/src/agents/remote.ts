import { type AgentSubscriber, enforceOutgoingInput, HttpAgent, type RunAgentParameters } from "@ag-ui/client";
import type { AssistantMessage, Message, RunAgentInput, ToolCall } from "@ag-ui/core";
import { pacer, printJson, Transcript } from "@codex-ag-ui/core";
import { inChunks } from "../store/schema.ts";

/**
 * An AG-UI endpoint, for one run on the server. `HttpAgent` copies its input several times and its messages with every
 * event, and a large request would hold the event loop for seconds. So it is given an empty input and keeps no messages,
 * and the real input is put into its request piece by piece.
 */
export class RemoteAgent extends HttpAgent {
  override runAgent({ runId, ...parameters }: RunAgentParameters = {}, subscriber: AgentSubscriber = {}) {
    const { tools = [], context = [], forwardedProps = {}, resume } = parameters;
    const given = { messages: this.messages, state: this.state, tools, context, forwardedProps, resume };
    Object.assign(this, { messages: [], state: {} });
    this.fetch = async (url, request) => {
      const empty: RunAgentInput = JSON.parse(request.body as string);
      return fetch(url, { ...request, body: await blobOf(await enforced(empty, { ...empty, ...given })) });
    };
    return super.runAgent(
      { runId },
      {
        ...subscriber,
        onEvent(params) {
          subscriber.onEvent?.(params);
          return { stopPropagation: true };
        },
      },
    );
  }
}

/** As `HttpAgent` would send it: each result after its call, and with no activity or field that AG-UI does not know. */
async function enforced(empty: RunAgentInput, input: RunAgentInput): Promise<RunAgentInput> {
  const pace = pacer();
  const only = async (part: Partial<RunAgentInput>) => {
    await pace();
    return enforceOutgoingInput({ ...empty, ...part });
  };
  const one = async <M extends Message>(message: M) => (await only({ messages: [message] })).messages[0] as M;
  /** One message may hold thousands of calls. */
  async function withCalls({ id, role, toolCalls = [], ...rest }: AssistantMessage): Promise<Message> {
    const calls: ToolCall[] = [];
    for (const some of inChunks(toolCalls)) calls.push(...(await one({ id, role, toolCalls: some })).toolCalls);
    return { ...(await one({ id, role, ...rest })), toolCalls: calls };
  }
  const messages: Message[] = [];
  for (const message of new Transcript(input.messages).messages) {
    if (message.role === "activity") continue;
    messages.push(await (message.role === "assistant" && message.toolCalls ? withCalls(message) : one(message)));
  }
  const { tools } = await only({ tools: input.tools });
  const { context } = await only({ context: input.context });
  const { resume } = await only({ resume: input.resume });
  return { ...input, messages, tools, context, resume };
}

async function blobOf(value: unknown): Promise<Blob> {
  const pieces: Blob[] = [];
  await printJson(value, (piece) => pieces.push(new Blob([piece])));
  return new PacedBlob(pieces);
}

/** To a peer that keeps up, `fetch` would send all of a body in one go. A stream would lose its length, and redirects. */
class PacedBlob extends Blob {
  override stream() {
    const pace = pacer();
    const paced = new TransformStream({
      transform(chunk, controller) {
        controller.enqueue(chunk);
        return pace();
      },
    });
    return super.stream().pipeThrough(paced);
  }
}
