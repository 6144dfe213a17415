// How a turn's record changes. Live runs take these steps, and so does a log that is read for its turns.
import { EventType, type ResumeEntry, type RunErrorEvent, type RunFinishedEvent } from "@ag-ui/core";
import type { Problem, Turn } from "@codex-ag-ui/core";
import { answered, asked } from "./answers.ts";
import type { RunNotes } from "./run-notes.ts";

export type Terminal = RunFinishedEvent | RunErrorEvent;

/** While a turn waits, its `answers` also hold the open interrupts, as `unanswered`. */
export interface StoredTurn extends Turn {
  /** In its thread, from 1. */
  position: number;
}

interface Beginning extends Pick<Turn, "messageId" | "agentId"> {
  runId: string;
  at: number | undefined;
}

interface RunEnd {
  terminal: Terminal;
  notes: RunNotes;
  began: number | undefined;
  at: number | undefined;
}

const isoOf = (time: number | undefined) => (time === undefined ? undefined : new Date(time).toISOString());

export const problemIn = (terminal: Terminal): Problem | undefined =>
  terminal.type === EventType.RUN_ERROR
    ? { code: terminal.code ?? "agent_error", message: terminal.message }
    : undefined;

export function beginTurn(previous: StoredTurn | undefined, { messageId, agentId, runId, at }: Beginning): StoredTurn {
  return {
    position: (previous?.position ?? 0) + 1,
    messageId,
    steeredIds: [],
    runIds: [runId],
    agentId,
    status: "running",
    startedAt: isoOf(at),
    answers: [],
  };
}

export function withAnswers(turn: StoredTurn, resume: readonly ResumeEntry[] = []): StoredTurn {
  return { ...turn, answers: turn.answers.map((answer) => answered(answer, resume)) };
}

export function resumeTurn(turn: StoredTurn, runId: string, steeredIds: readonly string[] = []): StoredTurn {
  return {
    ...turn,
    status: "running",
    error: undefined,
    endedAt: undefined,
    runIds: [...turn.runIds, runId],
    steeredIds: [...turn.steeredIds, ...steeredIds],
  };
}

export function afterRun(before: StoredTurn, { terminal, notes, began, at }: RunEnd): StoredTurn {
  const outcome = terminal.type === EventType.RUN_FINISHED ? terminal.outcome : undefined;
  const interrupts = outcome?.type === "interrupt" ? outcome.interrupts : [];
  const known = new Set(before.answers.map(({ interrupt }) => interrupt.id));
  const place = notes.lastMessageId ?? before.answers.at(-1)?.afterMessageId ?? before.messageId;
  const fallback = terminal.metadata?.fallback;
  const turn: StoredTurn = {
    ...before,
    steeredIds: [...before.steeredIds, ...notes.steeredIds],
    answers: [...before.answers, ...interrupts.filter(({ id }) => !known.has(id)).map((one) => asked(one, place))],
    ...(typeof fallback === "string" && { fallback }),
    ...(began !== undefined && at !== undefined && { workedMs: (before.workedMs ?? 0) + Math.max(0, at - began) }),
  };
  const calls = (outcome?.type === "success" && outcome.pendingToolCallIds) || [];
  if (interrupts.length + calls.length > 0) return { ...turn, status: "waiting" };
  return endTurn(turn, problemIn(terminal) ?? (outcome?.type === "cancelled" ? "cancelled" : "completed"), at);
}

/** A turn that has ended stays as it is. One that is ended while it waits is cancelled, as `onTurn` is told. */
export function endTurn(turn: StoredTurn, how: "completed" | "cancelled" | Problem, at?: number): StoredTurn {
  if (!isOpen(turn)) return turn;
  const endedAt = isoOf(at);
  if (typeof how === "string") return { ...turn, status: how, endedAt };
  return { ...turn, status: turn.status === "waiting" ? "cancelled" : "failed", error: how, endedAt };
}

/** The turns of a thread that goes on with only these messages. */
export function turnsWithin(turns: readonly StoredTurn[], messageIds: ReadonlySet<string>): StoredTurn[] {
  const stays = (id = "") => messageIds.has(id);
  return turns
    .filter(({ messageId }) => stays(messageId))
    .map((turn) => {
      if (!isOpen(turn) && turn.steeredIds.every(stays)) return turn;
      // It is cut at a message that it took, so how it ended is no longer part of the thread.
      const { error, endedAt, workedMs, ...start } = turn;
      return {
        ...start,
        status: "completed",
        steeredIds: turn.steeredIds.filter(stays),
        answers: turn.answers.filter(({ afterMessageId }) => stays(afterMessageId)),
      };
    });
}

const isOpen = ({ status }: Turn) => status === "running" || status === "waiting";
