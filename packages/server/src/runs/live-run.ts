import { type Event, EventType, type RunAgentInput } from "@ag-ui/core";
import { enqueueMerged, isResumable, type Link, messageOf, type Problem } from "@codex-ag-ui/core";
import { Subscription } from "rxjs";
import { OPERATOR } from "../access/caller.ts";
import { eventForVisitor } from "../access/discretion.ts";
import type { ServedAgent, ServedHooks } from "../agents/served-agent.ts";
import { StoreError } from "../errors/store.ts";
import type { RunReport } from "../observe/run-report.ts";
import type { Feed } from "../readers/feeds.ts";
import { eventRow } from "../store/events.ts";
import type { ThreadRow } from "../store/schema.ts";
import { awaitedBy, linkForRun, resting, timeAfter } from "../store/threads.ts";
import { afterRun, problemIn, type Terminal } from "../store/turns/record.ts";
import { RunNotes } from "../store/turns/run-notes.ts";
import { changeLastTurn } from "../store/turns/table.ts";
import type { Addition, GroupCommit, Writer } from "./group-commit.ts";
import type { TurnRole } from "./turn-step.ts";
import type { TurnEnding, TurnWatch } from "./turn-watch.ts";
import { FinalAnswer } from "./webhooks/final-answer.ts";

/** What a run brings, once it is in the store. */
export interface StoredInput {
  /** As it is now. */
  thread: ThreadRow;
  before: ThreadRow;
  role: TurnRole;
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
  { as: "ended" | "parked"; changes: Partial<ThreadRow>; how: TurnEnding } | { as: "abandoned"; cause?: Problem };

interface Wiring {
  agent: ServedAgent;
  asked: Pick<ServedHooks, "user" | "agents" | "metadata" | "early">;
  workspacesDir: string;
  onCommandEnd: ServedHooks["onCommandEnd"];
  commits: GroupCommit;
  turns: TurnWatch;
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
  readonly #stored: Pick<StoredInput, "thread" | "before" | "role">;
  readonly #notes = new RunNotes();
  readonly #answer = new FinalAnswer();
  #settle: (ending: Ending) => void = () => {};
  #queue: Event[] = [];
  #changes: Partial<ThreadRow> | undefined;
  #seq: number;
  #link: Link | null;
  #how: TurnEnding = {};
  /** Why the server stopped it, if not at a client's wish. */
  #failure: Problem | undefined;

  constructor({ thread, before, role, input, owed, answered }: StoredInput, wiring: Wiring) {
    this.key = thread.key;
    this.nodeId = thread.node ?? "";
    this.runId = input.runId;
    this.#wiring = wiring;
    this.#shown = thread.owner === OPERATOR ? (event) => event : eventForVisitor;
    this.#stored = { thread, before, role };
    this.#seq = thread.last_seq;
    this.#link = linkForRun({ link: thread.link, status: before.status });
    this.ending = new Promise((resolve) => {
      this.#settle = resolve;
    });
    wiring.feed.begin(this.#seq);
    for (const event of owed) this.#receive(event);
    const events = wiring.agent.run(input, {
      key: thread.key,
      owner: thread.owner,
      ...wiring.asked,
      workspacesDir: wiring.workspacesDir,
      onCommandEnd: wiring.onCommandEnd,
      signal: this.#stop.signal,
      link: this.#link,
      onLink: (link) => {
        if (this.ended) return;
        this.#link = link as Link;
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

  take(): Addition {
    const rows = this.#queue.map((event) => eventRow(this.key, ++this.#seq, event));
    const changes = this.ended ? { ...this.#changes, last_seq: this.#seq } : this.#changes;
    this.#queue = [];
    this.#changes = undefined;
    const { thread, role } = this.#stored;
    // A run that is part of no turn has no news of one.
    if (!this.ended || role === "none") return { rows, changes };
    return { rows, changes, alongside: (trx) => this.#wiring.turns.store(trx, { ...thread, ...changes }, this.#how) };
  }

  stored({ rows, changes }: Addition): void {
    this.#wiring.feed.publish(rows);
    if (changes?.last_seq === undefined) return;
    this.#settle({ as: changes.held ? "parked" : "ended", changes, how: this.#how });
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
      this.#notes.follow(event);
      this.#wiring.report.follow(event);
      const shown = this.#shown(event);
      if (!shown) return;
      this.#answer.follow(shown);
      enqueueMerged(this.#queue, shown);
    }
    this.#wiring.commits.wake(this);
  }

  #end(given: Terminal): void {
    const { usage, metadata } = given;
    const outcome = given.type === EventType.RUN_FINISHED ? given.outcome : undefined;
    const failure = outcome?.type === "cancelled" && this.#failure;
    const end: Terminal = failure ? { type: EventType.RUN_ERROR, ...failure, usage, metadata } : given;
    const event = (this.#shown(end) ?? end) as Terminal;
    this.#changes = { ...this.#changes, ...this.#changesAt(event) };
    this.ended = true;
    const result = event.type === EventType.RUN_FINISHED ? event.result : undefined;
    this.#how = { cancelled: outcome?.type === "cancelled" && !failure, answer: this.#answer.text, result };
    this.#queue.push(event);
    this.#wiring.report.end(end);
  }

  /** What becomes of the thread's row when the run ends in this. */
  #changesAt(terminal: Terminal): Partial<ThreadRow> {
    const { agent } = this.#wiring;
    const { thread, before, role } = this.#stored;
    const notes = this.#notes;
    const { usage, metadata } = terminal;
    const error = problemIn(terminal);
    const outcome = terminal.type === EventType.RUN_FINISHED ? terminal.outcome : undefined;
    const parked = agent.isWaiting(this.key);
    const link = this.#link;
    const waits = parked || (link !== null && isResumable(link));
    const interrupts = outcome?.type === "interrupt" ? outcome.interrupts : [];
    const pendingToolCallIds = (outcome?.type === "success" && outcome.pendingToolCallIds) || [];
    const asked = resting({ interrupts, pendingToolCallIds }, link);
    // A run that was refused outright, as for a malformed answer, leaves the questions open.
    const unchanged = asked.status === "idle" && (waits || (error && !notes.eventful && !agent.parks));
    const status = { ...(unchanged ? resting(awaitedBy(thread), link) : asked), held: parked ? 1 : 0 } as const;
    // Nor does an answer that comes too late say anything of how its turn went.
    if (role === "none" && error) return { ...status, last_run: before.last_run, updated_at: before.updated_at };

    const at = timeAfter(thread);
    const run = { last_run: JSON.stringify({ runId: this.runId, error, usage, metadata }), updated_at: at };
    if (role === "none" || (role === "resumes" && unchanged)) return { ...status, ...run, last_turn: before.last_turn };
    const turn = changeLastTurn(thread, (open) => afterRun(open, { terminal, notes, began: thread.updated_at, at }));
    return { ...status, ...run, ...turn };
  }
}
