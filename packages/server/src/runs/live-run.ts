import { type Event, EventType, type RunAgentInput, type RunErrorEvent, type RunFinishedEvent } from "@ag-ui/core";
import { enqueueMerged, messageOf, type Problem, type User } from "@codex-ag-ui/core";
import { Subscription } from "rxjs";
import { OPERATOR } from "../access/caller.ts";
import { eventForVisitor } from "../access/discretion.ts";
import type { ServedAgent } from "../agents/served-agent.ts";
import { StoreError } from "../errors/store.ts";
import type { RunReport } from "../observe/run-report.ts";
import type { Feed } from "../readers/feeds.ts";
import { eventRow } from "../store/events.ts";
import type { ThreadRow } from "../store/schema.ts";
import { awaitedBy, linkOf, resting } from "../store/threads.ts";
import type { Entry, GroupCommit, Writer } from "./group-commit.ts";

/** What a run brings, once it is in the store. */
export interface StoredInput {
  /** As it is now. */
  thread: ThreadRow;
  /** The RUN_STARTED event. */
  started: string;
  /** For the agent: with what a thin client left out. */
  input: RunAgentInput;
  /** What the client is owed before the agent's own events. */
  owed: Event[];
  /** The calls that had their result before this run. */
  answered: Set<string>;
}

/** `parked`: the agent keeps the turn for a later run. `abandoned`: the log lacks the run's end. */
type Ending =
  { as: "ended" | "parked"; changes: Partial<ThreadRow>; cancelled: boolean } | { as: "abandoned"; cause?: Problem };

interface Wiring {
  agent: ServedAgent;
  user: User;
  workspacesDir: string;
  commits: GroupCommit;
  feed: Feed;
  report: RunReport;
}

/** One run on this node: takes the agent's events to the store, and once they are stored, to the feed. */
export class LiveRun implements Writer {
  readonly key: string;
  readonly nodeId: string;
  readonly runId: string;
  /** Settles when the run's last event has been stored, or never will be. */
  readonly ending: Promise<Ending>;
  /** Its last event has come, though it may not be stored yet. */
  ended = false;
  abandoned = false;
  readonly #wiring: Wiring;
  /** An event as its thread's owner may see it. */
  readonly #shown: (event: Event) => Event | undefined;
  readonly #stop = new AbortController();
  readonly #subscription = new Subscription();
  /** What the thread waited for before this run. */
  readonly #awaited: string | null;
  #settle: (ending: Ending) => void = () => {};
  #queue: Event[] = [];
  #changes: Partial<ThreadRow> | undefined;
  #seq: number;
  #eventful = false;
  #cancelled = false;
  /** Why the server stopped it, if not at a client's wish. */
  #failure: Problem | undefined;

  constructor({ thread, input, owed, answered }: StoredInput, wiring: Wiring) {
    this.key = thread.key;
    this.nodeId = thread.node ?? "";
    this.runId = input.runId;
    this.#wiring = wiring;
    this.#shown = thread.owner === OPERATOR ? (event) => event : eventForVisitor;
    this.#awaited = thread.awaited;
    this.#seq = thread.last_seq;
    this.ending = new Promise((resolve) => {
      this.#settle = resolve;
    });
    wiring.feed.begin(this.#seq);
    for (const event of owed) this.#receive(event);
    const events = wiring.agent.run(input, {
      key: thread.key,
      owner: thread.owner,
      user: wiring.user,
      workspacesDir: wiring.workspacesDir,
      signal: this.#stop.signal,
      link: linkOf(thread),
      onLink: (link) => {
        if (this.ended) return;
        this.#changes = { link: JSON.stringify(link) };
        wiring.commits.wake(this);
      },
    });
    const isNews = (event: Event) => {
      // `storeInput` has already added the notice that messages were set aside.
      if (event.type === EventType.ACTIVITY_SNAPSHOT) return event.content.kind !== "set_aside";
      // After a crash, `repair` has closed the open calls, which the agent would close again by its older link.
      return !(event.type === EventType.TOOL_CALL_RESULT && wiring.agent.parks && answered.has(event.toolCallId));
    };
    this.#subscription.add(events.subscribe((event) => isNews(event) && this.#receive(event)));
  }

  /** It has been stopped or has ended, so the thread is about to be free. */
  get closing(): boolean {
    return this.ended || this.#stop.signal.aborted;
  }

  /** The run ends in `cancelled`, or given a failure, in that. */
  stop(failure?: Problem): void {
    if (!this.closing) this.#failure = failure;
    this.#stop.abort();
  }

  take(): Entry {
    const entry = { rows: this.#queue.map((event) => eventRow(this.key, ++this.#seq, event)), changes: this.#changes };
    if (this.ended) entry.changes = { ...entry.changes, last_seq: this.#seq };
    this.#queue = [];
    this.#changes = undefined;
    return entry;
  }

  stored({ rows, changes }: Entry): void {
    this.#wiring.feed.publish(rows);
    if (changes?.last_seq === undefined) return;
    this.#settle({ as: changes.held ? "parked" : "ended", changes, cancelled: this.#cancelled });
  }

  /** An agent must not work on unrecorded, so the turn is stopped. The log gets its end when the store allows. */
  abandon(error: unknown): void {
    if (this.abandoned) return;
    this.abandoned = this.ended = true;
    this.#queue = [];
    this.#subscription.unsubscribe();
    const refused = error instanceof StoreError && !error.transient;
    const message = `The store cannot be written (${messageOf(error)}), so the run was stopped. Fix that, then send a message.`;
    const cause = refused ? { code: "store_unavailable", message } : undefined;
    this.#wiring.report.end({
      type: EventType.RUN_ERROR,
      ...(cause ?? { code: "server_lost", message: messageOf(error) }),
    });
    this.#settle({ as: "abandoned", cause });
  }

  #receive(event: Event): void {
    // The run's RUN_STARTED was stored with its input.
    if (event.type === EventType.RUN_STARTED || this.ended) return;
    if (event.type === EventType.RUN_FINISHED || event.type === EventType.RUN_ERROR) {
      this.#end(event);
    } else {
      this.#eventful = true;
      this.#wiring.report.follow(event);
      const shown = this.#shown(event);
      if (!shown) return;
      enqueueMerged(this.#queue, shown);
    }
    this.#wiring.commits.wake(this);
  }

  #end(given: RunFinishedEvent | RunErrorEvent): void {
    const { agent, report } = this.#wiring;
    const { usage, metadata } = given;
    const outcome = given.type === EventType.RUN_FINISHED ? given.outcome : undefined;
    const failure = outcome?.type === "cancelled" && this.#failure;
    const end: typeof given = failure ? { type: EventType.RUN_ERROR, ...failure, usage, metadata } : given;
    const event = this.#shown(end) ?? end;
    const error =
      event.type === EventType.RUN_ERROR ? { code: event.code ?? "agent_error", message: event.message } : undefined;

    const parked = agent.isWaiting(this.key);
    const asked = resting({
      interrupts: outcome?.type === "interrupt" ? outcome.interrupts : [],
      pendingToolCallIds: (outcome?.type === "success" && outcome.pendingToolCallIds) || [],
    });
    // A run that was refused outright, as for a malformed answer, leaves the questions open.
    const unchanged = asked.status === "idle" && (parked || (error && !this.#eventful && !agent.parks));
    this.#changes = {
      ...this.#changes,
      ...(unchanged ? resting(awaitedBy({ awaited: this.#awaited })) : asked),
      held: parked ? 1 : 0,
      last_run: JSON.stringify({ runId: this.runId, error, usage, metadata }),
      updated_at: Date.now(),
    };
    this.ended = true;
    this.#cancelled = outcome?.type === "cancelled" && !failure;
    this.#queue.push(event);
    report.end(end);
  }
}
