// `showVisitors`. What it withholds is taken out before a run is stored, so that no route has it to give.

import { type Event, EventType, type Message, type RunAgentInput, type ToolCallStartEvent } from "@ag-ui/core";
import { isObject, isTerminal } from "@codex-ag-ui/core";
import { defer, mergeMap, type Observable } from "rxjs";
import type { AgentEntry } from "../options.ts";

export type Shown = NonNullable<AgentEntry["showVisitors"]>;

/** The activities that tell what tools were given or have printed. */
const DETAILED = new Set(["command_output", "diff", "plan", "goal", "viewed_image"]);
const STATUSES = new Set<unknown>(["completed", "failed", "declined", "cancelled", "running"]);

/** An app has its call's arguments and result. */
export const showsApps = ({ apps, toolDetails }: Shown = {}): boolean => apps ?? toolDetails ?? true;

/** `namesPending`: the agent's RUN_FINISHED always names the calls that are the client's to answer. */
export function withhold(events: Observable<Event>, input: RunAgentInput, shown: Shown, namesPending: boolean) {
  if (shown.reasoning !== false && shown.toolDetails !== false && showsApps(shown)) return events;
  return defer(() => {
    const details = shown.toolDetails === false ? new ToolDetails(input, namesPending) : undefined;
    return events.pipe(
      mergeMap((given) => {
        // A source's own events hold everything.
        if (given.type === EventType.RAW) return [];
        const { rawEvent: _, ...event } = given;
        let kept = [event as Event];
        if (shown.reasoning === false) kept = kept.flatMap(withoutReasoning);
        if (!showsApps(shown)) kept = kept.flatMap(withoutApps);
        return details ? kept.flatMap((one) => details.take(one)) : kept;
      }),
    );
  });
}

function withoutReasoning(event: Event): Event[] {
  if (event.type === EventType.MESSAGES_SNAPSHOT)
    return [{ ...event, messages: event.messages.filter(({ role }) => role !== "reasoning") }];
  // It cannot be read, and its agent needs it back with the call.
  if (event.type === EventType.REASONING_ENCRYPTED_VALUE && event.subtype === "tool-call") return [event];
  return event.type.startsWith("REASONING_") ? [] : [event];
}

function withoutApps(event: Event): Event[] {
  const isApp = (one: object) => "activityType" in one && one.activityType === "mcp-apps";
  if (event.type === EventType.MESSAGES_SNAPSHOT)
    return [{ ...event, messages: event.messages.filter((message) => !isApp(message)) }];
  return isApp(event) ? [] : [event];
}

/** Leaves of each call its name and how it ended, except for the calls that the client has to carry out. */
class ToolDetails {
  readonly #input: RunAgentInput;
  readonly #namesPending: boolean;
  /** The calls that turned out to be the client's. */
  readonly #clients = new Set<string>();
  /** A request may name a tool `shell`. So a call by one of its names is held until it is clear who answers it. */
  readonly #undecided = new Set<string>();
  /** From the first undecided call on. */
  #held: Event[] = [];
  readonly #subagentMessages = new Set<string>();

  constructor(input: RunAgentInput, namesPending: boolean) {
    this.#input = input;
    this.#namesPending = namesPending;
  }

  take(event: Event): Event[] {
    if (event.type === EventType.TOOL_CALL_START && this.#isOffered(event)) this.#undecided.add(event.toolCallId);
    if (event.type === EventType.TOOL_CALL_RESULT) this.#undecided.delete(event.toolCallId);
    if (isTerminal(event)) {
      const outcome = event.type === EventType.RUN_FINISHED ? (event.outcome ?? { type: "success" }) : undefined;
      const named = (outcome?.type === "success" && outcome.pendingToolCallIds) || [];
      for (const id of this.#namesPending || !outcome ? named : this.#undecided) this.#clients.add(id);
      this.#undecided.clear();
    }
    this.#held.push(event);
    return this.#undecided.size > 0 ? [] : this.#held.splice(0).flatMap((one) => this.#mask(one));
  }

  #isOffered({ toolCallName }: ToolCallStartEvent): boolean {
    return this.#input.tools?.some(({ name }) => name === toolCallName) ?? false;
  }

  #mask(event: Event): Event[] {
    switch (event.type) {
      case EventType.TOOL_CALL_START: {
        if (this.#clients.has(event.toolCallId)) return [event];
        const { metadata: _, ...start } = event;
        const { toolCallId, subagentRunId } = event;
        return [
          start,
          { type: EventType.TOOL_CALL_ARGS, toolCallId, delta: "{}", ...(subagentRunId && { subagentRunId }) },
        ];
      }
      case EventType.TOOL_CALL_ARGS:
        return this.#clients.has(event.toolCallId) ? [event] : [];
      case EventType.TOOL_CALL_RESULT: {
        const { metadata: _, ...result } = event;
        return [{ ...result, content: statusOf(event.content) }];
      }
      case EventType.ACTIVITY_SNAPSHOT: {
        // It gives a reviewer's reasons for its verdict on a call.
        const isVerdict = event.activityType === "notice" && event.content.kind === "approval";
        return isVerdict || DETAILED.has(event.activityType) ? [] : [event];
      }
      case EventType.ACTIVITY_DELTA:
        return DETAILED.has(event.activityType) ? [] : [event];
      // What a sub-agent is asked and what it says are the arguments and the result of a call.
      case EventType.SUBAGENT_STARTED:
        return [{ ...event, description: undefined }];
      case EventType.SUBAGENT_FINISHED:
        return [{ ...event, result: undefined }];
      case EventType.TEXT_MESSAGE_START:
      case EventType.TEXT_MESSAGE_CONTENT:
      case EventType.TEXT_MESSAGE_END:
        if (event.subagentRunId !== undefined) this.#subagentMessages.add(event.messageId);
        return this.#subagentMessages.has(event.messageId) ? [] : [withoutCitations(event)];
      case EventType.MESSAGES_SNAPSHOT:
        return [{ ...event, messages: this.#maskAll(event.messages) }];
      default:
        return [event];
    }
  }

  /** A call or a result that the client has sent stays as it sent it. */
  #maskAll(messages: Message[]): Message[] {
    const sent = this.#input.messages;
    const calls = new Map(sent.flatMap(callsOf).map((call) => [call.id, call]));
    const results = new Map(sent.flatMap((one) => (one.role === "tool" ? [[one.toolCallId, one] as const] : [])));
    return messages.map(withoutCitations).flatMap((message): Message[] => {
      if (message.role === "activity") return DETAILED.has(message.activityType) ? [] : [message];
      if (message.role === "tool") {
        const { error: _, metadata: __, ...result } = message;
        return [results.get(message.toolCallId) ?? { ...result, content: statusOf(message.content) }];
      }
      const isSubagents = message.subagentRunId !== undefined && message.role !== "reasoning";
      if (message.role !== "assistant" || !message.toolCalls?.length) return isSubagents ? [] : [message];
      const toolCalls = message.toolCalls.map((call) => {
        if (this.#clients.has(call.id)) return call;
        return calls.get(call.id) ?? { id: call.id, type: call.type, function: { ...call.function, arguments: "{}" } };
      });
      return [{ ...message, toolCalls, ...(isSubagents && { content: undefined }) }];
    });
  }
}

/** They quote the results of web searches. */
function withoutCitations<Cited extends Event | Message>(cited: Cited): Cited {
  if (!cited.metadata?.citations) return cited;
  const { citations: _, ...metadata } = cited.metadata;
  return { ...cited, metadata };
}

const callsOf = (message: Message) => (message.role === "assistant" && message.toolCalls) || [];

function statusOf(content: unknown): string {
  let result: unknown;
  try {
    result = JSON.parse(String(content));
  } catch {
    // Another agent's result is any text.
  }
  return JSON.stringify({ status: isObject(result) && STATUSES.has(result.status) ? result.status : "completed" });
}
