import { boundedJson } from "@codex-ag-ui/core";
import { CUT_SHORT, type StreamDecoder } from "../../contract/decoder.ts";
import type { Outcome, TurnEvent } from "../../contract/events.ts";
import { modelFailure } from "../../model-errors/causes.ts";
import { type CallContext, Calls } from "./calls.ts";
import { claudeLine, type Line, readSystem, type System, type Usage } from "./protocol.ts";
import type { SideCalls } from "./side-calls.ts";

export const CLAUDE_LOGIN = 'Run "claude auth login", or check ANTHROPIC_API_KEY.';

/** What Claude Code writes under the user's role. */
const INJECTED =
  /^\s*(\[Request interrupted by user|<(system-reminder|task-notification|local-command-\w+|command-name)>)/;

/** Decodes the lines of `claude --print --output-format stream-json --verbose`, with or without partial messages. */
export function claudeDecoder(context: CallContext = {}, sideCalls?: SideCalls): StreamDecoder {
  const stream = new Stream({ ...context }, sideCalls);
  const decode = (message: unknown) => {
    const line = claudeLine.safeParse(message).data;
    return line ? stream.decode(line) : [];
  };
  return Object.assign(decode, { end: () => stream.close() });
}

class Stream {
  readonly #context: CallContext;
  readonly #calls: Calls;
  /** Only of a live process, whose stream is known to be whole. */
  readonly #sideCalls: SideCalls | undefined;
  #model: string | undefined;
  /** `answered`: a `result` has come, but sub-agents in the background may lead to another. */
  #phase: "idle" | "working" | "answered" = "idle";
  /** The stream says when Claude Code is idle, which is a surer end of a turn than a `result`. */
  #reportsState = false;
  /** The user message that follows a compaction is its summary. */
  #compacted = false;
  /** Claude Code's own name for the failure of its last request, such as `billing_error`. */
  #error: string | undefined;
  #ids = 0;
  /** Deltas come first, and then an `assistant` line repeats their block. These are the ids of the open ones. */
  readonly #blocks = new Map<string, string>();
  /** The main agent's latest request to the model. */
  #request: Usage | undefined;
  #usageWasStreamed = false;
  /** Each block of a sub-agent's message repeats the message's usage. */
  readonly #counted = new Set<string | undefined>();

  constructor(context: CallContext, sideCalls: SideCalls | undefined) {
    this.#sideCalls = sideCalls;
    this.#context = context;
    this.#calls = new Calls(context);
  }

  decode(line: Line<string>): TurnEvent[] {
    if (line.type === "stream_event" || line.type === "assistant" || line.type === "user")
      line.parent_tool_use_id &&= this.#calls.agentOf(line.parent_tool_use_id);
    switch (line.type) {
      case "stream_event":
        return this.#counting(this.#partial(line));
      case "assistant":
        return this.#counting(this.#assistant(line));
      case "user":
        return this.#user(line);
      case "system":
        return this.#counting(this.#system(readSystem(line)));
      case "result":
        return this.#result(line);
      case "control_request":
        return this.#calls.ask(line);
      case "control_cancel_request":
        return [{ type: "request-withdrawn", id: line.request_id }];
    }
  }

  /** The stream may stop in the middle of an edit, or at the `result`, before Claude Code has said that it is idle. */
  close(): TurnEvent[] {
    return this.#phase === "answered" ? this.#end({ status: "completed" }) : this.#calls.endTurn();
  }

  #partial({ event, parent_tool_use_id: agent }: Line<"stream_event">): TurnEvent[] {
    if (event.type === "content_block_delta") {
      const { text, thinking } = event.delta;
      const delta = text ?? thinking;
      if (!delta) return [];
      const type = text === undefined ? "reasoning" : "text";
      return [{ type, id: this.#blockId(type, agent), delta, agent }];
    }
    if (event.type === "message_start") {
      if (agent === undefined) this.#request = event.message.usage;
      return this.#discard(agent);
    }
    if (agent !== undefined || !event.usage) return [];
    // Some providers repeat the input's counts at the end, and some give only the output's.
    const { output_tokens, output_tokens_details } = event.usage;
    const input = inputOf(event.usage) > 0 ? event.usage : (this.#request ?? event.usage);
    this.#request = { ...input, output_tokens, output_tokens_details };
    this.#usageWasStreamed = true;
    return [usageEvent(this.#request, this.#model)];
  }

  #assistant({ message, error, parent_tool_use_id: agent }: Line<"assistant">): TurnEvent[] {
    if (agent === undefined) this.#error = error;
    // An API failure is dressed as a message. The `result` repeats it.
    if (error !== undefined) return [];
    const events = message.content.flatMap((block): TurnEvent[] => {
      if (block.type === "tool_use") return this.#calls.start(block, agent);
      if (block.type === "tool_result") return [];
      const [kind, text] =
        block.type === "text" ? (["text", block.text] as const) : (["reasoning", block.thinking] as const);
      const id = this.#blockId(kind, agent);
      this.#blocks.delete(`${kind} ${agent}`);
      if (kind === "text" && agent !== undefined) this.#calls.heard(agent);
      return [{ type: `${kind}-done`, id, text, agent }];
    });
    if (agent === undefined && !this.#usageWasStreamed) this.#request = message.usage;
    if (agent === undefined || !message.usage || this.#counted.has(message.id)) return events;
    this.#counted.add(message.id);
    return [...events, { ...usageEvent(message.usage, message.model), agent }];
  }

  #user(line: Line<"user">): TurnEvent[] {
    const { content } = line.message;
    const results = content.flatMap((block) => (block.type === "tool_result" ? this.#calls.finish(block, line) : []));
    const said = content.flatMap((block) => (block.type === "text" && !INJECTED.test(block.text) ? block.text : []));
    const isSummary = this.#compacted && line.isSynthetic && line.parent_tool_use_id === undefined;
    this.#compacted = false;
    if (isSummary && said.length > 0) return [{ type: "summary", text: said.join("\n") }];
    if (said.length === 0 || line.isSynthetic || line.parent_tool_use_id !== undefined) return results;
    return [...results, { type: "user", id: line.uuid ?? `user-${++this.#ids}`, content: said.join("\n") }];
  }

  #system(event: System | undefined): TurnEvent[] {
    switch (event?.subtype) {
      case "init": {
        const cut = this.#phase === "working" && !this.#context.hosted ? this.#end(CUT_SHORT) : [];
        this.#phase = "working";
        this.#model = event.model;
        this.#context.cwd = event.cwd ?? this.#context.cwd;
        return [...cut, { type: "turn-started", thread: { id: event.session_id } }];
      }
      case "session_state_changed":
        this.#reportsState = true;
        return event.state === "idle" && this.#phase === "answered" ? this.#end({ status: "completed" }) : [];
      case "api_retry": {
        const message = `Retrying the model (${event.attempt}/${event.max_retries}): ${event.error ?? "no answer"}`;
        return [...this.#discard(undefined), { type: "notice", kind: "retry", message }];
      }
      case "compact_boundary":
        this.#compacted = true;
        return [{ type: "notice", kind: "compaction", message: "Claude Code summarised the conversation so far." }];
      case "task_started":
      case "task_notification":
        return this.#calls.task(event);
      default:
        return [];
    }
  }

  #result(line: Line<"result">): TurnEvent[] {
    const events: TurnEvent[] = [];
    if (line.usage && !this.#usageWasStreamed && inputOf(line.usage) > 0)
      events.push(...this.#counting([usageEvent(line.usage, this.#model)]));
    events.push(...(this.#sideCalls?.settle(line.modelUsage, this.#model) ?? []));
    this.#usageWasStreamed = false;
    const maxTokens = line.modelUsage?.[this.#model ?? ""]?.contextWindow;
    if (maxTokens && this.#request) {
      const usedTokens = inputOf(this.#request) + this.#request.output_tokens;
      events.push({ type: "metadata", metadata: { contextWindow: { usedTokens, maxTokens } } });
    }
    if (line.structured_output !== undefined && line.structured_output !== null)
      events.push({ type: "text-done", id: `output-${++this.#ids}`, text: boundedJson(line.structured_output) });

    const outcome = outcomeOf(line, this.#error);
    this.#error = undefined;
    this.#phase = "answered";
    const mayGoOn = outcome.status === "completed" && (this.#reportsState || this.#calls.hasSubagents);
    return mayGoOn ? events : [...events, ...this.#end(outcome)];
  }

  #counting(events: TurnEvent[]): TurnEvent[] {
    return [...events, ...events.flatMap((event) => this.#sideCalls?.follow(event) ?? [])];
  }

  #end(outcome: Outcome): TurnEvent[] {
    this.#phase = "idle";
    this.#blocks.clear();
    this.#counted.clear();
    return [...this.#calls.endTurn(), { type: "turn-ended", outcome }];
  }

  #blockId(kind: "text" | "reasoning", agent: string | undefined): string {
    const id = this.#blocks.get(`${kind} ${agent}`) ?? `block-${++this.#ids}`;
    this.#blocks.set(`${kind} ${agent}`, id);
    return id;
  }

  /** A block that is still open when the model is asked again will never be finished. */
  #discard(agent: string | undefined): TurnEvent[] {
    const open = ["text", "reasoning"].filter((kind) => this.#blocks.delete(`${kind} ${agent}`));
    return open.length > 0 ? [{ type: "text-discarded", agent }] : [];
  }
}

/** An API failure has the subtype "success", so only `is_error` tells. */
function outcomeOf(line: Line<"result">, error: string | undefined): Outcome {
  const { is_error, subtype, terminal_reason, result, errors, api_error_status } = line;
  if (terminal_reason?.startsWith("aborted")) return { status: "cancelled" };
  if (!is_error && !subtype?.startsWith("error")) return { status: "completed" };
  const message = result || errors?.join("\n") || `Claude Code stopped: ${subtype ?? "it gave no reason"}.`;
  return { status: "failed", ...modelFailure(message, api_error_status, CLAUDE_LOGIN, error) };
}

/** Anthropic counts cached tokens apart from the input, and AG-UI as a part of it. */
const inputOf = (usage: Usage) =>
  usage.input_tokens + usage.cache_read_input_tokens + usage.cache_creation_input_tokens;

function usageEvent(usage: Usage, model: string | undefined): TurnEvent {
  const tokens = {
    provider: "anthropic",
    model,
    inputTokens: inputOf(usage),
    cachedInputTokens: usage.cache_read_input_tokens,
    cacheWriteInputTokens: usage.cache_creation_input_tokens,
    outputTokens: usage.output_tokens,
    reasoningTokens: usage.output_tokens_details?.thinking_tokens,
    totalTokens: inputOf(usage) + usage.output_tokens,
  };
  return { type: "usage", tokens };
}
