import {
  type Envelope,
  envelopeOf,
  type SessionMeta,
  sessionMeta,
  timeOf,
  uiEvent,
} from "../../backends/codex/session-file/records.ts";
import type { StreamDecoder, TimedEvent } from "../../contract/decoder.ts";
import type { TurnEvent } from "../../contract/events.ts";
import { MAX_HELD, UndoWindow } from "./rollback.ts";
import { SessionTurns } from "./turns.ts";

export interface SessionContext {
  /** The file may still be being written, so hold nothing back without need. */
  live?: boolean;
  /** It is a sub-agent's, shown inside its parent's, so what it repeats of the parent is left out. */
  nested?: boolean;
}

/** Decodes the lines of a Codex session file, of any generation. */
export function sessionDecoder({
  live,
  nested,
}: SessionContext = {}): Required<Pick<StreamDecoder, "end">> & StreamDecoder {
  let meta: SessionMeta | undefined;
  /** A fork or a sub-agent of the second generation starts with a copy of its parent's file. */
  let replaying = false;
  let window = new UndoWindow(MAX_HELD);
  const turns = new SessionTurns(() => meta?.id);

  const begin = ({ payload, timestamp }: Envelope): TimedEvent[] => {
    const next = sessionMeta.safeParse(payload).data;
    if (!next) return [];
    turns.cwd = next.cwd ?? turns.cwd;
    turns.meter.label = { ...turns.meter.label, ...(next.model_provider && { provider: next.model_provider }) };
    if (meta) {
      replaying ||= next.id !== meta.id;
      return [];
    }
    meta = next;
    turns.itemised = next.history_mode === "paginated";
    // A paginated thread is reverted by starting another file, never by a later line.
    const earlier = live && next.history_mode === "paginated" ? window.end() : undefined;
    if (earlier) window = new UndoWindow(0);
    const at = timeOf(timestamp);
    const missing =
      next.history_base &&
      `The earlier turns are in another file, rollout-…${next.history_base.thread_id}.jsonl, which was not read.`;
    return [
      ...(earlier ?? []),
      { type: "thread", thread: { id: next.id }, at },
      ...(missing ? [historyNotice(missing)] : []),
    ];
  };

  const isInherited = ({ type, ordinal, payload }: Envelope): boolean => {
    const start = meta?.subagent_history_start_ordinal;
    if (start !== undefined && typeof ordinal === "number") return ordinal < start;
    if (!nested || !replaying || !meta) return false;
    // Ids are UUIDv7 and sort by time, so a thread's own turns sort after it.
    replaying = !(
      type === "event_msg" &&
      typeof payload.turn_id === "string" &&
      payload.turn_id.slice(0, 13) >= meta.id.slice(0, 13)
    );
    return replaying;
  };

  const rollBack = (count: number): TimedEvent[] => {
    const out = window.add(turns.close());
    const missed = window.undo(count);
    if (missed === 0) return out;
    const notice = historyNotice(`The user took back the last ${missed} turn(s) above.`);
    return [...out, { type: "turn-started" }, notice, { type: "turn-ended", outcome: { status: "completed" } }];
  };

  const decode = (line: unknown): TimedEvent[] => {
    const record = envelopeOf(line);
    if (!record) return [];
    if (record.type === "session_meta") return begin(record);
    if (isInherited(record)) return [];
    const event = record.payload.type === "thread_rolled_back" ? uiEvent.safeParse(record.payload).data : undefined;
    return event?.type === "thread_rolled_back" ? rollBack(event.num_turns) : window.add(turns.read(record));
  };

  return Object.assign(decode, { end: () => [...window.add(turns.close(true)), ...window.end()] });
}

const historyNotice = (message: string): TurnEvent => ({ type: "notice", kind: "history", message });
