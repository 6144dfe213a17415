import type { Interrupt, Message, TokenUsage, UserMessage } from "@ag-ui/core";
import type { Problem, RunMetadata, Turn } from "@codex-ag-ui/adapter/client";
import type { Outgoing } from "./outgoing.ts";

/** How a turn ended, unless it ended well. `disconnected`: the page cannot tell. */
export type Ending = { type: "stopped" } | { type: "failed" | "disconnected"; problem: Problem };

/** All that is shown of one thread at one moment. */
export interface ThreadView {
  /** `sending`: a run has been asked for, and the server has not accepted it yet. */
  phase: "loading" | "idle" | "sending" | "running" | "stopping";
  /** The server has never had it. */
  isNew: boolean;
  /** The agent that the thread last ran on, once the server has said. */
  agentId?: string;
  title?: string;
  /** It was asked for by its id, and the server has no such thread, or no longer. */
  missing?: boolean;
  /** Those that the server has. */
  messages: readonly Message[];
  turns: readonly Turn[];
  outbox: readonly Outgoing[];
  /** Why the user's last answers were not used. */
  refusal?: Problem;
  state: unknown;
  interrupts: readonly Interrupt[];
  /** The turn waits for frontend tool calls that another tab or device is to answer. */
  waitsElsewhere?: boolean;
  connection: "connected" | "reconnecting" | "lost";
  /** Of the last turn. */
  ending?: Ending;
  /** Of the last turn, over all of its runs that this page has seen. */
  usage: readonly TokenUsage[];
  metadata: RunMetadata;
  /** The latest that `GET /events` has told of it. Some news, such as an undo, changes nothing else here. */
  news?: unknown;
}

/** Holds a thread's view, and tells its readers of changes once a frame, however many events a frame brings. */
export class ViewStore {
  #latest: ThreadView;
  #shown: ThreadView;
  #frame: number | undefined;
  readonly #readers = new Set<() => void>();

  constructor(start: Pick<ThreadView, "phase" | "isNew" | "outbox">) {
    const empty = { messages: [], turns: [], state: {}, interrupts: [], usage: [], metadata: {} };
    this.#latest = this.#shown = { ...start, connection: "connected", ...empty };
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
    this.#latest = { ...this.#latest, ...change };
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

export function endingOf(turn: Turn | undefined): Ending | undefined {
  if (turn?.error) return { type: "failed", problem: turn.error };
  // Whoever has passed over its question has not pressed Stop.
  return turn?.status === "cancelled" && turn.answers.at(-1)?.status !== "cancelled" ? { type: "stopped" } : undefined;
}

/** No turn is under way, and none waits. */
export const isAtRest = ({ phase, interrupts, waitsElsewhere }: ThreadView): boolean =>
  phase === "idle" && interrupts.length === 0 && !waitsElsewhere;

/** What has gone wrong last. It stays the same object for as long as the cause does. */
export const problemIn = ({ outbox, refusal, ending }: ThreadView): Problem | undefined =>
  outbox.findLast(({ problem }) => problem)?.problem ??
  refusal ??
  (ending?.type === "stopped" ? undefined : ending?.problem);

export const lastPromptIn = ({ messages }: ThreadView): UserMessage | undefined =>
  messages.findLast((message): message is UserMessage => message.role === "user" && !message.subagentRunId);

/** The user's last message, whether or not it has been sent. */
export const lastWrittenIn = (view: ThreadView): UserMessage | undefined =>
  view.outbox.findLast((entry) => entry.type === "message")?.message ?? lastPromptIn(view);

/** The last thing that the main agent has said, if it is in answer to the last message. */
export function answerIn({ messages }: ThreadView): { id: string; text: string } | undefined {
  const last = messages.findLast(
    ({ role, content, subagentRunId }) => !subagentRunId && (role === "user" || (role === "assistant" && content)),
  );
  return last?.role === "assistant" ? { id: last.id, text: last.content ?? "" } : undefined;
}
