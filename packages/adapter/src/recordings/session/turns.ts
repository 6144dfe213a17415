import type { ContentPart } from "@ag-ui/core";
import { isObject } from "@codex-ag-ui/core";
import { decodeItem } from "../../backends/codex/app-server/decode-item.ts";
import type { ThreadItem } from "../../backends/codex/app-server/protocol.ts";
import { codexFailure } from "../../backends/codex/failure.ts";
import { camelCase, itemOf } from "../../backends/codex/session-file/items.ts";
import {
  type Envelope,
  joined,
  responseItem,
  timeOf,
  type UiEvent,
  uiEvent,
} from "../../backends/codex/session-file/records.ts";
import type { TimedEvent } from "../../contract/decoder.ts";
import type { Outcome, TurnEvent } from "../../contract/events.ts";
import { bareRequest } from "./app-text.ts";
import { ownParts, Prompts } from "./prompts.ts";
import { Subagents } from "./subagents.ts";
import { RecordedTurn } from "./turn.ts";
import { Meter } from "./usage.ts";

const MAX_EARLY = 100;

/** Finds the turns in a session's records. A turn's first event is its prompt, if it has one. */
export class SessionTurns {
  cwd: string | undefined;
  /** Every command gets an item when it ends. */
  itemised = false;
  readonly meter = new Meter();
  readonly #threadId: () => string | undefined;
  readonly #prompts = new Prompts();
  readonly #subagents = new Subagents();
  readonly #out: TimedEvent[] = [];
  #turn: RecordedTurn | undefined;
  /** What came before the prompt of the open turn, such as a compaction. Undefined once the turn is announced. */
  #early: TurnEvent[] | undefined;
  /** An answer that the UI was not shown. In older files, only a later record tells that it was a summary. */
  #doubtful: TimedEvent | undefined;
  #lastTurnId: string | undefined;
  #now: number | undefined;
  /** When the last thing happened. A turn whose end is not recorded ended then. */
  #last: number | undefined;

  constructor(threadId: () => string | undefined) {
    this.#threadId = threadId;
  }

  read({ type, payload, timestamp, metadata }: Envelope): TimedEvent[] {
    this.#now = timeOf(timestamp) ?? this.#now;
    if (type === "event_msg") this.#fromUi(payload);
    else if (type === "compacted") this.#compacted(payload.message);
    // The summary that a compaction asks of the model is not an answer to the user.
    else if (type === "response_item" && !(isObject(metadata) && metadata.compaction_output))
      this.#fromHistory(payload);
    else if (type === "turn_context") {
      if (typeof payload.cwd === "string") this.cwd = payload.cwd;
      if (typeof payload.model === "string") this.meter.label = { ...this.meter.label, model: payload.model };
    }
    return this.#out.splice(0);
  }

  /** Ends the open turn. At the end of the file, one that is unfinished stays so. */
  close(endOfFile = false): TimedEvent[] {
    this.#user(this.#prompts.release());
    const turn = this.#turn;
    if (endOfFile && turn && !turn.failure && (turn.marked || turn.progress !== "answered")) this.#emit(turn.end());
    else this.#end();
    this.#confirm();
    return this.#out.splice(0);
  }

  #fromHistory(payload: unknown): void {
    const item = responseItem.safeParse(payload).data;
    if (!item || (item.type === "message" && item.role !== "user" && item.role !== "assistant")) return;
    if (item.type === "message" && item.role === "user") {
      const parts = ownParts(item);
      if (parts.length > 0)
        this.#user(this.#prompts.fromHistory(parts, this.#lastTurnId !== undefined && !this.#turn?.marked));
      else this.#aside(this.#turn?.injected(joined(item.content)) ?? []);
      return;
    }
    this.#user(this.#prompts.release());
    this.#prompts.forget();
    // These answer something, and so begin no turn.
    if (!this.#turn && (item.type.endsWith("_output") || item.type === "agent_message")) return;
    const events = this.#open().fromHistory(item, this.cwd);
    this.#emit(events);
    if (item.type === "message" && events.length > 0) this.#doubtful = this.#out.pop();
  }

  #compacted(summary: unknown): void {
    const text = this.#doubtful?.type === "text-done" && this.#doubtful.text?.trim();
    if (text && typeof summary === "string" && summary.trim().endsWith(text)) this.#doubtful = undefined;
    this.#aside(this.#open().compacted());
    // OpenAI's own compaction leaves none that can be read.
    if (typeof summary === "string" && summary.trim() !== "") this.#aside([{ type: "summary", text: summary }]);
  }

  #fromUi(payload: Record<string, unknown>): void {
    const item = itemOf(payload);
    const event = item ? undefined : uiEvent.safeParse(payload).data;
    if (item) this.#item(item, payload.turn_id);
    else if (event) this.#event(event);
  }

  #item(item: ThreadItem, turnId: unknown): void {
    if (item.type === "userMessage") {
      const [said] = decodeItem(item, true, this.cwd);
      if (said?.type === "user" && typeof said.content !== "string") this.#user(this.#prompts.fromUi(said.content));
      return;
    }
    // A command or a sub-agent can outlive its turn, and its item then comes during a later one, or none.
    const late = typeof turnId === "string" && this.#lastTurnId !== undefined && turnId !== this.#turn?.id;
    if (late && (item.type === "commandExecution" || item.type === "subAgentActivity") && !this.#turn?.reviewing)
      return;
    if (item.type === "contextCompaction") return this.#aside(this.#open().fromUi(item, this.cwd));
    this.#user(this.#prompts.release());
    if (item.type === "enteredReviewMode" && !this.#turn?.marked) this.#end();
    this.#emit(this.#open().fromUi(item, this.cwd));
  }

  #event(event: UiEvent): void {
    switch (event.type) {
      case "task_started":
      case "turn_started":
        // A prompt, or the start of a review, may come just before the start of its turn.
        if (this.#turn?.marked || this.#turn?.progress !== "asked") this.#end();
        Object.assign(this.#open(), { marked: true, id: event.turn_id });
        this.#lastTurnId = event.turn_id ?? "";
        this.#last = this.#now;
        break;
      case "task_complete":
      case "turn_complete":
        this.#finish(event.error ? failed(event.error) : (this.#turn?.failure ?? { status: "completed" }));
        break;
      case "turn_aborted":
        this.#finish({ status: "cancelled" });
        break;
      case "error":
        if (this.#turn) this.#turn.failure = failed(event);
        break;
      case "token_count":
        this.#aside(this.meter.read(event));
        break;
    }
  }

  #user(parts: ContentPart[] | undefined): void {
    if (!parts || this.#turn?.reviewing) return;
    const content = parts.map((part) => (part.type === "text" ? { ...part, text: bareRequest(part.text) } : part));
    // In a marked turn, a second message steers it.
    if (!this.#turn?.marked) this.#end();
    this.#push({ type: "user", id: this.#open().newId(), content });
    this.#emit([]);
  }

  #open(): RecordedTurn {
    if (!this.#turn) [this.#turn, this.#early] = [new RecordedTurn(this.#subagents, this.itemised), []];
    return this.#turn;
  }

  #finish(outcome: Outcome): void {
    this.#user(this.#prompts.release());
    this.#prompts.forget();
    this.#last = this.#now;
    this.#end(outcome);
  }

  /** Without an outcome, the file has gone on to something else: Codex was killed, or marks no ends. */
  #end(recorded?: Outcome): void {
    const turn = this.#turn;
    if (!turn) return;
    const outcome = recorded ??
      turn.failure ?? { status: turn.progress === "answered" && !turn.marked ? "completed" : "cancelled" };
    this.#emit([...turn.end(outcome), { type: "turn-ended", outcome }], this.#last);
    this.#turn = undefined;
  }

  /** For what does not show whether the turn will have a prompt. */
  #aside(events: TurnEvent[]): void {
    if (!this.#turn) return;
    if (this.#early && this.#early.length < MAX_EARLY) this.#early.push(...events);
    else this.#emit(events);
  }

  #emit(events: TurnEvent[], at = this.#now): void {
    const id = this.#threadId();
    const start: TurnEvent[] = this.#early
      ? [{ type: "turn-started", thread: id === undefined ? undefined : { id } }, ...this.#early]
      : [];
    this.#early = undefined;
    for (const event of [...start, ...events]) this.#push(event, at);
  }

  #push(event: TurnEvent, at = this.#now): void {
    if (event.type !== "usage" && event.type !== "metadata") this.#confirm();
    this.#last = at;
    this.#out.push({ ...event, at });
  }

  #confirm(): void {
    if (this.#doubtful) this.#out.push(this.#doubtful);
    this.#doubtful = undefined;
  }
}

const failed = (error: { message: string; codex_error_info?: unknown }): Outcome => ({
  status: "failed",
  ...codexFailure(error.message, errorName(error.codex_error_info)),
});

/** A file names an error in snake_case, alone or as the key of its details. The app-server has it in camelCase. */
function errorName(info: unknown): unknown {
  const name = isObject(info) ? Object.keys(info)[0] : info;
  return typeof name === "string" ? camelCase(name) : undefined;
}
