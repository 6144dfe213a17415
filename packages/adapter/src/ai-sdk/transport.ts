import type { AbstractAgent } from "@ag-ui/client";
import type { Context, Tool } from "@ag-ui/core";
import { isInstruction } from "@codex-ag-ui/core/messages";
import {
  asSchema,
  type ChatRequestOptions,
  type ChatTransport,
  type ToolSet,
  type UIMessage,
  type UIMessageChunk,
} from "ai";
import { type ChatRequest, Conversation, type SetMessages } from "./conversation.ts";
import { INTERRUPT_TOOL } from "./tool-parts.ts";

/** They are read for each run, so a getter can give the page's current values. */
export interface AgentTransportOptions {
  /** What the agent may call in the page, made with the SDK's `tool()`. Run them in `onToolCall`. */
  tools?: ToolSet;
  /** What the agent should know of the page. */
  context?: Context[];
  /** A request's `body` is merged into these. */
  forwardedProps?: Record<string, unknown>;
}

type Sending = Parameters<ChatTransport<UIMessage>["sendMessages"]>[0];
type Resuming = ChatRequestOptions & { chatId: string; abortSignal?: AbortSignal };

/** By agent and chat, since a component may make a new transport each time that it is drawn. */
const conversations = new WeakMap<AbstractAgent, Map<string, Conversation>>();

/**
 * Puts any AG-UI agent behind the AI SDK's `useChat`. The chat's `id` is the thread's.
 * A chat whose `id` is not the agent's `threadId` runs on a clone of the agent.
 *
 * @example
 * const transport = new AgentTransport(new BridgeAgent({ url: "http://127.0.0.1:8787" }));
 * const chat = useChat({ id, transport, resume: true, sendAutomaticallyWhen: hasAllAnswers });
 */
export class AgentTransport implements ChatTransport<UIMessage> {
  readonly resumeStreamIsReplay = true;
  readonly #agent: AbstractAgent;
  readonly #options: AgentTransportOptions;

  constructor(agent: AbstractAgent, options: AgentTransportOptions = {}) {
    if (typeof agent?.runAgent !== "function") {
      throw new TypeError("AgentTransport takes an AG-UI agent, such as new HttpAgent({ url }).");
    }
    this.#agent = agent;
    this.#options = options;
  }

  /**
   * Keeps a chat's messages in step with its thread, where the SDK's stream cannot: it loads the history on `resume`,
   * and shows how a call has ended after a Stop. It gives the function that ends this.
   *
   * @example
   * useEffect(() => transport.sync({ id, setMessages }), [id, setMessages]);
   */
  sync<Message extends UIMessage>(chat: {
    id: string;
    setMessages(update: (messages: Message[]) => Message[]): void;
  }): () => void {
    const { listeners } = this.#conversationOf(chat.id);
    const listener: SetMessages = (update) => chat.setMessages((messages) => update(messages) as Message[]);
    listeners.add(listener);
    return () => void listeners.delete(listener);
  }

  async sendMessages(sending: Sending): Promise<ReadableStream<UIMessageChunk>> {
    const { chatId, messages, messageId, trigger } = sending;
    // The SDK would write the answer into that message.
    if (trigger === "submit-message" && messages.slice(0, -1).some(({ id }) => id === messageId)) {
      throw new Error("The conversation has moved on from the message that this answers. Send a new message.");
    }
    return this.#conversationOf(chatId).send(messages, this.#requestOf(sending));
  }

  reconnectToStream(resuming: Resuming): Promise<ReadableStream<UIMessageChunk> | null> {
    return this.#conversationOf(resuming.chatId).resume(this.#requestOf(resuming));
  }

  #conversationOf(threadId: string): Conversation {
    const agent = this.#agent;
    const ofAgent = conversations.get(agent) ?? new Map<string, Conversation>();
    const conversation = ofAgent.get(threadId) ?? new Conversation(agentFor(agent, threadId));
    conversations.set(agent, ofAgent.set(threadId, conversation));
    return conversation;
  }

  #requestOf({ body, headers, metadata, abortSignal }: Resuming): ChatRequest {
    const { tools = {}, context, forwardedProps } = this.#options;
    const remember = (metadata as { remember?: unknown } | undefined)?.remember;
    return {
      parameters: async () => ({ tools: await declare(tools), context, forwardedProps: merge(forwardedProps, body) }),
      headers: Object.fromEntries(new Headers(headers)),
      remember: Array.isArray(remember) ? remember : [],
      signal: abortSignal,
    };
  }
}

function agentFor(agent: AbstractAgent, threadId: string): AbstractAgent {
  if (agent.threadId === threadId) return agent;
  const clone: AbstractAgent = agent.clone();
  // What the agent has of its own thread is not this chat's. Its instructions are.
  return Object.assign(clone, { threadId, messages: clone.messages.filter(isInstruction), pendingInterrupts: [] });
}

function declare(tools: ToolSet): Promise<Tool[]> {
  if (INTERRUPT_TOOL in tools) throw new Error(`The tool name "${INTERRUPT_TOOL}" is taken by the agent's questions.`);
  return Promise.all(
    Object.entries(tools).map(async ([name, { description, inputSchema }]) => ({
      name,
      description: typeof description === "string" ? description : "",
      parameters: await asSchema(inputSchema).jsonSchema,
    })),
  );
}

/** One request's `bridge` adds to the options of every run. */
function merge(props: Record<string, unknown> = {}, body: { bridge?: object } = {}): object {
  const bridge = props.bridge && body.bridge && { bridge: { ...props.bridge, ...body.bridge } };
  return { ...props, ...body, ...(bridge as object) };
}
