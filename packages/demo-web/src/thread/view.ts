import type { ActivityMessage, Interrupt, Message, TokenUsage, UserMessage } from "@ag-ui/core";
import type { Problem, RunMetadata } from "@codex-ag-ui/adapter/client";
import { parseFields } from "./json.ts";
import { askBeforeLeaving } from "./leaving.ts";
import { remembered } from "./storage.ts";

export interface GivenAnswer {
  question: string;
  answer: string;
}

/** The type of the activity that this page makes of the answers to forms. Its content is `{ answers }`. */
export const GIVEN_ANSWERS = "given_answers";

/** All that is shown of one thread at one moment. */
export interface ThreadView {
  phase: "loading" | "idle" | "running" | "stopping";
  /** The agent that the thread last ran on, once the server has said. */
  agentId?: string;
  title?: string;
  /** It was asked for by its id, and the server has no such thread, or no longer. */
  missing?: boolean;
  messages: readonly Message[];
  /** Written during a turn, and not yet taken up by the agent. */
  outbox: readonly UserMessage[];
  /** What the user has answered in forms, each with the id of the message that it follows. */
  answered: readonly { after: string | undefined; message: ActivityMessage }[];
  state: unknown;
  interrupts: readonly Interrupt[];
  /** The turn waits for frontend tool calls that another tab or device is to answer. */
  waitsElsewhere?: boolean;
  connection: "connected" | "reconnecting" | "lost";
  /** How the last turn ended, unless it ended well. */
  ending?: { type: "stopped" } | { type: "failed" | "refused" | "disconnected"; problem: Problem };
  /** Of the last turn, over all of its runs that this page has seen. */
  usage: readonly TokenUsage[];
  metadata: RunMetadata;
}

/** Holds a thread's view, and tells its readers of changes once a frame, however many events a frame brings. */
export class ViewStore {
  #latest: ThreadView;
  #shown: ThreadView;
  #frame: number | undefined;
  /** The server has neither the outbox nor the answers, so nothing else would bring them back after a reload. */
  readonly #stored: ReturnType<typeof remembered>;
  readonly #key: string;
  readonly #readers = new Set<() => void>();

  constructor(key: string, phase: ThreadView["phase"]) {
    this.#key = key;
    this.#stored = remembered("sessionStorage", `view:${key}`);
    const { outbox, answered } = parseFields(this.#stored.get()) ?? {};
    const empty = {
      messages: [],
      outbox: Array.isArray(outbox) ? outbox : [],
      answered: Array.isArray(answered) ? answered : [],
      state: {},
      interrupts: [],
      usage: [],
      metadata: {},
    };
    this.#latest = this.#shown = { phase, connection: "connected", ...empty };
  }

  get latest(): ThreadView {
    return this.#latest;
  }

  readonly shown = (): ThreadView => this.#shown;

  readonly subscribe = (reader: () => void): (() => void) => {
    this.#readers.add(reader);
    return () => this.#readers.delete(reader);
  };

  update(change: Partial<ThreadView>): void {
    const before = this.#latest.outbox;
    this.#latest = { ...this.#latest, ...change };
    const { messages, answered, outbox: given } = this.#latest;
    // A message leaves the outbox when it joins the thread.
    const outbox = given.filter((sent) => !messages.some(({ id }) => id === sent.id));
    if (given !== before || outbox.length < given.length || change.answered) {
      this.#latest.outbox = outbox;
      const json = outbox.length + answered.length > 0 ? JSON.stringify({ outbox, answered }) : undefined;
      // A message with large files does not fit in the browser's storage.
      askBeforeLeaving(this.#key, !this.#stored.set(json) && outbox.length > 0);
    }
    // A hidden tab gets no frames, and its title should still say that the agent is waiting.
    if (change.phase) this.#publish();
    else this.#frame ??= requestAnimationFrame(() => this.#publish());
  }

  #publish(): void {
    if (this.#frame !== undefined) cancelAnimationFrame(this.#frame);
    this.#frame = undefined;
    this.#shown = this.#latest;
    for (const reader of this.#readers) reader();
  }
}

export const problemIn = ({ ending }: ThreadView): Problem | undefined =>
  ending?.type === "stopped" ? undefined : ending?.problem;

export const lastPromptIn = ({ messages }: ThreadView): UserMessage | undefined =>
  messages.findLast((message): message is UserMessage => message.role === "user" && !message.subagentRunId);

/** The last thing that the main agent has said, if it is in answer to the last message. */
export function answerIn({ messages }: ThreadView): { id: string; text: string } | undefined {
  const last = messages.findLast(
    ({ role, content, subagentRunId }) => !subagentRunId && (role === "user" || (role === "assistant" && content)),
  );
  return last?.role === "assistant" ? { id: last.id, text: last.content ?? "" } : undefined;
}
