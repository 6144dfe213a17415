import { type Event, EventType, type Message, type RunAgentInput, type UserMessage } from "@ag-ui/core";
import {
  conversationOf,
  isAnswer,
  isTerminal,
  isUserMessage,
  MAX_PAYLOAD,
  newIdScope,
  type RunOptions,
  resultsOwed,
  Transcript,
  toolMessages,
} from "@codex-ag-ui/core";
import { type Shown, showsApps } from "../../access/withholding.ts";
import { stateAfter } from "../../store/fold.ts";

const CARRY_ON =
  "The agent that was at work on this has become unavailable, and you take over. The calls above have been carried " +
  "out, so do not repeat them. One that failed or was cancelled may have had part of its effect. Go on from here.";

/** After one of these, the text before it is no longer the agent's last word. */
const GOES_ON = new Set([
  EventType.TEXT_MESSAGE_START,
  EventType.TOOL_CALL_START,
  EventType.REASONING_START,
  EventType.MESSAGES_SNAPSHOT,
]);

/** All that has happened in a turn, through all its runs and before `showVisitors`, for an agent that takes it over. */
export class TurnRecord {
  readonly #transcript: Transcript;
  readonly #promptId: string | undefined;
  readonly #noteId = `${newIdScope()}-1`;
  /** Steering messages as they were sent, since the events that echo them leave out images. */
  readonly #steered = new Map<string, UserMessage>();
  readonly #shown: Shown = {};
  #state: unknown;
  /** The frontend calls that its last run has left to the client. */
  #pending: string[] = [];
  /** The main agent's open messages, and the ends of its last ones, which may have been cut. */
  readonly #saying = new Set<string>();
  #held: (Event & { messageId: string })[] = [];

  constructor(input: RunAgentInput) {
    this.#transcript = new Transcript(input.messages);
    this.#promptId = input.messages.findLast(isUserMessage)?.id;
    this.#state = input.state;
  }

  /** Whether a run answers this turn, where another moves on from it. */
  isAnsweredBy(input: RunAgentInput): boolean {
    return isAnswer(input, this.#pending);
  }

  resume(input: RunAgentInput): void {
    // Clients rename the assistant's messages, and CopilotKit puts an approval where a command's result belongs.
    const answered = toolMessages(this.#transcript.messages);
    const isAwaited = (id: string) => this.#pending.includes(id) && !answered.has(id);
    const messages = input.messages.filter((one) =>
      one.role === "tool" ? isAwaited(one.toolCallId) : isUserMessage(one),
    );
    const { threadId, runId } = input;
    this.#transcript.apply({ type: EventType.RUN_STARTED, threadId, runId, input: { ...input, messages } });
    this.#state = input.state;
  }

  /** What one agent of the turn withholds, all after it do, since each is told what those before it did. */
  shownWith(shown: Shown = {}): Shown {
    const { reasoning, toolDetails } = shown;
    this.#shown.apps = showsApps(this.#shown) && showsApps(shown);
    if (reasoning === false) this.#shown.reasoning = false;
    if (toolDetails === false) this.#shown.toolDetails = false;
    return this.#shown;
  }

  steered(message: UserMessage): void {
    this.#steered.set(message.id, message);
  }

  /** Nothing has happened since the user's message. */
  get isUntouched(): boolean {
    const last = conversationOf(this.#transcript.messages).findLast(({ metadata }) => !metadata?.discarded);
    return last !== undefined && last.id === this.#promptId;
  }

  /** Gives the events to pass on. The end of a message waits for what follows, which tells whether it was cut. */
  follow(given: Event): Event[] {
    const event =
      given.type === EventType.MESSAGES_SNAPSHOT ? { ...given, messages: this.#real(given.messages) } : given;
    if (event.type === EventType.TEXT_MESSAGE_END && this.#saying.delete(event.messageId) && !event.metadata) {
      this.#held.push(event);
      return [];
    }
    if (event.type === EventType.TEXT_MESSAGE_START && event.role !== "user" && !event.subagentRunId)
      this.#saying.add(event.messageId);
    this.#state = stateAfter(this.#state, event);
    if (event.type === EventType.RUN_FINISHED)
      this.#pending = event.outcome?.type === "success" ? (event.outcome.pendingToolCallIds ?? this.#pending) : [];
    this.#transcript.apply(event);
    return GOES_ON.has(event.type) || isTerminal(event) ? [...this.#held.splice(0), event] : [event];
  }

  /** Ends the part of an agent that has failed: takes back its last words, and closes its calls. */
  cut(): Event[] {
    const ends = this.#held.splice(0).map((end) => ({ ...end, metadata: { discarded: true } }));
    const events = [...ends, ...resultsOwed(this.#transcript.messages, "failed")];
    for (const event of events) this.#transcript.apply(event);
    const messages = ends.length > 0 && this.#messages();
    // Where no event could hold the snapshot, the message stays, and is marked.
    if (!messages || JSON.stringify(messages).length > MAX_PAYLOAD) return events;
    return [...events, { type: EventType.MESSAGES_SNAPSHOT, messages }];
  }

  /** The run for the next agent. It is told why in a tool's result, since a user message would be a turn of its own. */
  inputForNext(input: RunAgentInput, bridge: RunOptions): RunAgentInput {
    const id = this.#noteId;
    const note: Message[] = [
      {
        id,
        role: "assistant",
        toolCalls: [{ id, type: "function", function: { name: "take_over", arguments: "{}" } }],
      },
      { id: `${id}-result`, role: "tool", toolCallId: id, content: CARRY_ON },
    ];
    const messages = this.#messages().map((message) => this.#steered.get(message.id) ?? message);
    const forwardedProps = { ...input.forwardedProps, bridge };
    const { resume: _, ...rest } = input;
    return {
      ...rest,
      messages: this.isUntouched ? messages : [...messages, ...note],
      state: this.#state,
      forwardedProps,
    };
  }

  /** Copies, since the transcript goes on writing to its own. */
  #messages(): Message[] {
    const kept = this.#transcript.messages.filter(({ role, metadata }) => role !== "activity" && !metadata?.discarded);
    return new Transcript(kept).messages;
  }

  /** Without the note, which only the next agent is to see. */
  #real(messages: Message[]): Message[] {
    return messages.filter(({ id }) => id !== this.#noteId && id !== `${this.#noteId}-result`);
  }
}
