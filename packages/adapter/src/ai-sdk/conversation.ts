import type { AbstractAgent, HttpAgent, RunAgentParameters } from "@ag-ui/client";
import { callIdsOf } from "@codex-ag-ui/core/messages";
import type { UIMessage, UIMessageChunk } from "ai";
import { abort, ask, connect } from "./agent-runs.ts";
import { needsAnswer } from "./answers.ts";
import { corrected, replaced, toUIMessages } from "./chat-messages.ts";
import { openIn } from "./notes.ts";
import { Run } from "./run.ts";
import { streamOf } from "./stream.ts";
import { fromUIMessages, nextTranscript } from "./transcript.ts";

export type SetMessages = (update: (messages: UIMessage[]) => UIMessage[]) => void;

export interface ChatRequest {
  /** Called when the run's turn has come. */
  parameters(): Promise<RunAgentParameters>;
  headers: Record<string, string>;
  /** The ids of the approvals whose answers are to hold again. */
  remember: readonly string[];
  signal: AbortSignal | undefined;
}

/** One chat with its agent. It takes one run at a time, and tells the chat what no stream can. */
export class Conversation {
  readonly listeners = new Set<SetMessages>();
  readonly #agent: AbstractAgent;
  /** The ids of all the user's and the system's messages that the chat has had. */
  readonly #seen = new Set<string>();
  /** In order, those that have not ended, or whose stream has not. */
  readonly #runs = new Set<Run>();
  #queue = Promise.resolve();
  #active: Run | undefined;
  /** The last that has started and ended. */
  #last: Run | undefined;

  constructor(agent: AbstractAgent) {
    this.#agent = agent;
  }

  send(chat: readonly UIMessage[], request: ChatRequest): ReadableStream<UIMessageChunk> {
    const continued = chat.at(-1)?.role === "assistant" ? chat.at(-1) : undefined;
    if (continued?.parts.some(needsAnswer)) {
      throw new Error(
        "The agent still waits for an approval, an answer or a tool's output. Give it, or send a message.",
      );
    }
    // A further message waits for the answer that is under way. An edit or a regenerate leaves no place for it.
    const kept = new Set((continued ? chat : chat.slice(0, -1)).map(({ id }) => id));
    for (const earlier of this.#runs) {
      if (earlier.promptId === undefined || kept.has(earlier.promptId)) continue;
      this.#stop(earlier);
      earlier.dismissReader();
    }
    const run = new Run(chat.findLast(({ role }) => role === "user")?.id);
    this.#enqueue(run, request, (parameters) => this.#ask(run, chat, request.remember, parameters));
    return this.#read(run, request.signal, continued);
  }

  /** Loads the thread, if the agent can. There is a stream if an answer is under way, or waits for the chat. */
  async resume(request: ChatRequest): Promise<ReadableStream<UIMessageChunk> | null> {
    const missedEnd = this.#last !== undefined && !this.#last.terminal && this.listeners.size === 0;
    const live = [...this.#runs].find(({ ended }) => !ended);
    const run = live ?? new Run();
    if (live) live.dismissReader();
    else this.#enqueue(run, request, (parameters) => connect(this.#agent, run, parameters));
    while (run.promptId === undefined && !run.ended) await run.changed;
    if (request.signal?.aborted) return null;
    if (run.error && !run.started) throw run.error;

    this.#sync({ loading: true, stored: run.loaded });
    if (!run.ended || (missedEnd && run.started)) return this.#read(run, request.signal);
    return this.#last?.waits ? this.#read(this.#last, request.signal) : null;
  }

  async #ask(run: Run, chat: readonly UIMessage[], remember: readonly string[], parameters: RunAgentParameters) {
    const agent = this.#agent;
    this.#see(chat);
    const shown = fromUIMessages(chat);
    const messages = nextTranscript(shown, agent.messages, this.#seen);
    let isBehind = false;
    const { unsubscribe } = agent.subscribe({
      // A Stop may have come before the agent had anything to stop.
      onRunStartedEvent: () => (run.stopped ? abort(agent) : this.#sync()),
      // The result of a call that the user has moved on from belongs to an earlier message.
      onToolCallResultEvent({ event }) {
        isBehind ||= !run.answer.flatMap(callIdsOf).includes(event.toolCallId);
      },
      onMessagesChanged: () => {
        if (isBehind) this.#sync();
        isBehind = false;
      },
    });
    await ask(agent, run, { messages, given: openIn(shown), remember, parameters }).finally(unsubscribe);
  }

  #enqueue(run: Run, request: ChatRequest, work: (parameters: RunAgentParameters) => Promise<void>): void {
    const agent = this.#agent as AbstractAgent & Partial<Pick<HttpAgent, "headers">>;
    this.#runs.add(run);
    this.#queue = this.#queue.then(async () => {
      const restoreHeaders = addHeaders(agent, request.headers);
      try {
        const parameters = await request.parameters();
        this.#active = run;
        await work(parameters);
      } catch (error) {
        run.error = error;
      }
      restoreHeaders();
      this.#active = undefined;
      if (run.started) this.#last = run;
      run.end(agent.messages);
      this.#release(run);
    });
  }

  #read(run: Run, signal: AbortSignal | undefined, continued?: UIMessage): ReadableStream<UIMessageChunk> {
    const reader = new AbortController();
    run.dismissReader();
    run.reader = reader;
    this.#runs.add(run);
    const onShown = () => {
      if (run.reader !== reader) return;
      run.dismissReader();
      this.#release(run);
    };
    // The SDK also aborts just before it resumes, and version 7 when the component goes. Neither is the user's Stop.
    const onCancel = () => {
      const listening = this.listeners.size;
      queueMicrotask(() => {
        const hasLeft = this.listeners.size < listening;
        if (run.reader === reader && !run.ended && !hasLeft) for (const one of this.#runs) this.#stop(one);
        onShown();
      });
    };
    if (signal?.aborted) onCancel();
    signal?.addEventListener("abort", onCancel, { signal: reader.signal });
    return streamOf(run, { continued, signal: reader.signal, onShown, onCancel });
  }

  #stop(run: Run): void {
    if (run.ended) return;
    run.stopped = true;
    if (run === this.#active) abort(this.#agent);
  }

  #release(run: Run): void {
    if (!run.ended || run.reader) return;
    this.#runs.delete(run);
    this.#sync();
  }

  /** `loading`: the chat may be new, and lack what it once had. `stored`: the agent has just read the thread. */
  #sync({ loading = false, stored = false } = {}): void {
    if (this.listeners.size === 0) return;
    const { messages } = this.#active?.loaded ? this.#active : this.#agent;
    const held = toUIMessages<UIMessage>(messages, { pendingToolCallIds: [...(this.#last?.pendingToolCallIds ?? [])] });
    const busy = [...this.#runs].map(({ promptId }) => promptId);
    const seen = new Set(this.#seen);
    for (const setMessages of this.listeners) {
      setMessages((chat) => {
        const isNew = loading && held.length > 0 && !chat.some(({ role }) => role === "user");
        return this.#see(stored || isNew ? replaced(chat, held) : corrected(chat, held, { seen, busy }));
      });
    }
  }

  #see<Chat extends readonly UIMessage[]>(chat: Chat): Chat {
    for (const { id, role } of chat) if (role !== "assistant") this.#seen.add(id);
    return chat;
  }
}

/** Until the function that it gives is called. */
function addHeaders(agent: Partial<Pick<HttpAgent, "headers">>, added: Record<string, string>): () => void {
  const { headers } = agent;
  if (!headers || Object.keys(added).length === 0) return () => {};
  // `Headers` has put the added names in lower case, and `fetch` would join two spellings of a name.
  const others = Object.entries(headers).filter(([name]) => !(name.toLowerCase() in added));
  agent.headers = { ...Object.fromEntries(others), ...added };
  return () => {
    agent.headers = headers;
  };
}
