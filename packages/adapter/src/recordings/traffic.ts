import { isObject } from "@codex-ag-ui/core";
import { appServerDecoder } from "../backends/codex/app-server/decode.ts";
import { CUT_SHORT, type Decoder, type StreamDecoder, type TimedEvent } from "../contract/decoder.ts";

/** How many events may wait for another thread's turn to end, before that turn is given up. */
const MAX_WAITING = 200_000;

/**
 * Decodes an app-server's traffic, in which the turns of several threads may overlap. A stream has one run at a
 * time, so a turn waits for those that began before it.
 */
export function trafficDecoder(): StreamDecoder {
  const unknown = appServerDecoder();
  /** Of each thread that the client opened, and of its sub-agents. */
  const decoders = new Map<unknown, Decoder>();
  /** The first is being written. */
  const turns: { events: TimedEvent[]; ended: boolean; prompted: boolean }[] = [];
  const latest = new Map<Decoder, (typeof turns)[number]>();
  let current = unknown;
  let waiting = 0;

  const decoderOf = ({ result, params }: Record<string, unknown>): Decoder => {
    const opened = isObject(result) && isObject(result.thread) ? result.thread.id : undefined;
    if (opened !== undefined && !decoders.has(opened)) decoders.set(opened, appServerDecoder());
    const { threadId = opened, item } = isObject(params) ? params : {};
    current = decoders.get(threadId) ?? current;
    const children = isObject(item) ? [item.agentThreadId, item.receiverThreadIds].flat() : [];
    for (const child of children) if (child && !decoders.has(child)) decoders.set(child, current);
    return current;
  };

  const drain = (all: boolean, out: TimedEvent[] = []): TimedEvent[] => {
    for (let turn = turns[0]; turn && (turn.prompted || all); turn = turns[0]) {
      waiting -= turn.events.length;
      for (const event of turn.events) out.push(event);
      turn.events = [];
      if (!turn.ended && !all && waiting <= MAX_WAITING) break;
      if (!turn.ended) out.push({ type: "turn-ended", outcome: CUT_SHORT });
      turn.ended = true;
      turns.shift();
    }
    return out;
  };

  const decode = (line: unknown): TimedEvent[] => {
    if (!isObject(line)) return [];
    const decoder = decoderOf(line);
    const outside: TimedEvent[] = [];
    for (const event of decoder(line)) {
      let turn = latest.get(decoder);
      if (event.type === "turn-started" && (!turn || turn.ended)) {
        turn = {
          events: event.thread ? [{ type: "thread", thread: event.thread }, event] : [event],
          ended: false,
          prompted: false,
        };
        waiting += turn.events.length;
        turns.push(turn);
        latest.set(decoder, turn);
      } else if (!turn || turn.ended) {
        // While a run is open, the end of anything else would be taken for its own.
        if (turns.length === 0 || event.type === "notice") outside.push(event);
      } else {
        // Only the message that opens a run can keep its images, so the prompt goes before the start.
        if (event.type === "user" && !turn.prompted) turn.events.splice(1, 0, event);
        else turn.events.push(event);
        waiting++;
        turn.prompted ||= waiting > MAX_WAITING || (event.type !== "notice" && event.type !== "metadata");
        turn.ended = event.type === "turn-ended";
      }
    }
    return drain(false, outside);
  };

  return Object.assign(decode, { end: () => drain(true) });
}
