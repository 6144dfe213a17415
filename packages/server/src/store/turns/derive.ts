import { type Event, EventType, type RunStartedEvent } from "@ag-ui/core";
import { isUserMessage, type TurnAnswer } from "@codex-ag-ui/core";
import { afterRun, beginTurn, endTurn, resumeTurn, type StoredTurn, type Terminal, turnsWithin } from "./record.ts";
import { RunNotes } from "./run-notes.ts";

/** The results of a call that was let run. */
const RAN = /^\{"status":"(completed|failed|running)"/;

interface OpenRun {
  started: RunStartedEvent;
  notes: RunNotes;
  /** The user message that it has brought, or asks again. */
  promptId: string | undefined;
}

/**
 * Finds the turns in a log that was written without them: an imported one, or one of an earlier format.
 * A log does not hold the answers to interrupts, nor which agent ran.
 */
export class DerivedTurns {
  /** Whoever stores them may take all but the last. */
  turns: StoredTurn[] = [];
  readonly #agentId: string;
  #run: OpenRun | undefined;
  #lastPromptId = "";
  /** No message has followed the last prompt. */
  #unanswered = false;

  constructor(agentId: string) {
    this.#agentId = agentId;
  }

  follow(event: Event): void {
    if (event.type === EventType.RUN_STARTED) {
      const promptId = event.input?.messages.findLast(isUserMessage)?.id;
      this.#run = { started: event, notes: new RunNotes(), promptId };
    } else if (event.type === EventType.RUN_FINISHED || event.type === EventType.RUN_ERROR) {
      this.end(event);
    } else if (this.#run && !event.type.startsWith("STATE_")) {
      this.#note(this.#run, event);
    }
  }

  /** The open run goes back to these messages. The last of the user's among them is its prompt. */
  rewind(messageIds: string[], promptId: string): void {
    const last = this.turns.pop();
    const turns = last ? [...this.turns, endTurn(last, "cancelled")] : [];
    this.turns = turnsWithin(turns, new Set(messageIds.filter((id) => id !== promptId)));
    if (this.#run) this.#run.promptId = promptId;
  }

  /** Without a `terminal`, the log ends in the middle of its last run. */
  end(terminal?: Terminal): void {
    const run = this.#run;
    this.#run = undefined;
    // One that brought no prompt and did nothing was refused, or was a repeat.
    if (!run || (terminal && run.promptId === undefined && !run.notes.eventful && !this.#ends(terminal))) return;
    const { notes, started } = run;
    const turn = this.#turnOf(run);
    this.turns.push(
      terminal ? afterRun(turn, { terminal, notes, began: started.timestamp, at: terminal.timestamp }) : turn,
    );
    this.#lastPromptId = notes.steeredIds.at(-1) ?? run.promptId ?? this.#lastPromptId;
    this.#unanswered = run.promptId !== undefined && notes.lastMessageId === undefined;
  }

  /** Whether a turn that waits ends with this, though its run had nothing to show. */
  #ends(terminal: Terminal): boolean {
    const finished = terminal.type === EventType.RUN_FINISHED && terminal.outcome?.type !== "interrupt";
    return finished && this.turns.at(-1)?.status === "waiting";
  }

  #note(run: OpenRun, event: Event): void {
    const opens = run.promptId === undefined && run.notes.lastMessageId === undefined;
    if (opens && event.type === EventType.TEXT_MESSAGE_START && event.role === "user") run.promptId = event.messageId;
    else run.notes.follow(event);
    const last = this.turns.at(-1);
    if (last?.status !== "waiting" || event.type !== EventType.TOOL_CALL_RESULT) return;
    const approval = last.answers.find(({ interrupt }) => interrupt.toolCallId === event.toolCallId);
    if (approval && RAN.test(String(event.content)))
      Object.assign(approval, { status: "resolved", payload: { approved: true } });
  }

  /** Takes the last turn off the list if the run goes on with it, or replaces it. */
  #turnOf({ started: { runId, timestamp }, promptId }: OpenRun): StoredTurn {
    const last = this.turns.pop();
    const left = last?.status === "waiting" ? { ...last, answers: last.answers.map(unknown) } : last;
    if (left?.status === "waiting" && promptId === undefined) return resumeTurn(left, runId);
    const retries = promptId === undefined && this.#unanswered;
    if (left && !retries) this.turns.push(endTurn(left, "cancelled"));
    const messageId = promptId ?? this.#lastPromptId;
    return beginTurn(left, { messageId, agentId: this.#agentId, runId, at: timestamp });
  }
}

const unknown = (answer: TurnAnswer): TurnAnswer =>
  answer.status === "unanswered" ? { ...answer, status: "unknown" } : answer;
