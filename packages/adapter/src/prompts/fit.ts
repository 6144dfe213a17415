import { clip } from "@codex-ag-ui/core";
import type { HistoryItem, TurnRequest } from "../contract/backend.ts";
import { type Part, type TurnEvent, textPart } from "../contract/events.ts";

/** For an agent that does not tell the size of its model's context window. */
const SMALL_WINDOW = 128_000;
/** More than this would not fit in one message to `codex exec`. */
const LARGEST_WINDOW = 400_000;
/** The agent's own instructions and tools. */
const OVERHEAD = 16_000;
/** The rest is room for the turn's work, and for an estimate that is too low. */
const SHARE = 0.7;
/** English takes about four, code and Chinese about three. */
const BYTES_PER_TOKEN = 3;
const IMAGE_TOKENS = 2000;
const ITEM_TOKENS = 20;

const FROM_SUMMARY = "The model was given the last summary of this conversation in place of the turns before it.";

/** The latest of a request's history that fits in a context window of so many tokens, and a notice if that is not all. */
export function fitHistory(
  { history, prompt, briefing = "" }: Pick<TurnRequest, "history" | "prompt" | "briefing">,
  window = SMALL_WINDOW,
): { history: HistoryItem[]; notices: TurnEvent[] } {
  const budget = Math.max(Math.min(window, LARGEST_WINDOW) - OVERHEAD, window / 4) * SHARE;
  // The latest messages stay even beside a prompt that takes all the room.
  let room = Math.max(budget - tokensIn([...prompt, textPart(briefing)]), budget / 8);
  const summarised = history[0]?.role === "user" && history[0].isSummary;
  const notices: TurnEvent[] = summarised ? [{ type: "notice", kind: "history", message: FROM_SUMMARY }] : [];
  if (fits(history, room)) return { history, notices };

  // No single message may push out all the others.
  const limit = Math.floor(budget / 4);
  const summary = history.slice(0, summarised ? 1 : 0).map((item) => clipped(item, limit));
  for (const item of summary) room -= costOf(item);
  const kept: HistoryItem[] = [];
  for (const whole of history.slice(summary.length).reverse()) {
    const item = clipped(whole, limit);
    room -= costOf(item);
    // With no prompt, the last item is what the model is to answer.
    if (room < 0 && (kept.length > 0 || prompt.length > 0)) break;
    kept.push(item);
  }
  const count = history.length - summary.length - kept.length;
  const gap = `<earlier_conversation>${count} earlier messages and calls are left out here.</earlier_conversation>`;
  const lost = count > 0 ? `its ${count} oldest messages and calls, nor ` : "";
  const message = `The conversation is too long for the model's context window, so the model was not given ${lost}the middle of any very long message.`;
  return {
    history: [...summary, ...(count > 0 ? [{ role: "user" as const, parts: [textPart(gap)] }] : []), ...kept.reverse()],
    notices: [...notices, { type: "notice", kind: "unsupported", message }],
  };
}

function fits(history: HistoryItem[], room: number): boolean {
  let left = room;
  for (const item of history) {
    left -= costOf(item);
    if (left < 0) return false;
  }
  return true;
}

/** With the middle of each longer text left out. */
function clipped(item: HistoryItem, limit: number): HistoryItem {
  const short = (parts: Part[]) =>
    parts.map((part) => (part.type === "text" ? textPart(clip(part.text, limit)) : part));
  if (item.role === "user") return { ...item, parts: short(item.parts) };
  if (item.role === "assistant") return { ...item, text: clip(item.text, limit) };
  // Arguments must stay JSON.
  const args = item.args.length > limit ? JSON.stringify({ clipped: clip(item.args, limit) }) : item.args;
  return { ...item, args, result: short(item.result) };
}

function costOf(item: HistoryItem): number {
  if (item.role === "tool") return ITEM_TOKENS + tokensIn([textPart(item.args), ...item.result]);
  return ITEM_TOKENS + tokensIn(item.role === "user" ? item.parts : [textPart(item.text)]);
}

/** As JSON, which is how some agents are given their history. It stops counting at what no window holds. */
function tokensIn(parts: Part[]): number {
  let sum = 0;
  for (const part of parts) {
    if (sum > LARGEST_WINDOW) break;
    if (part.type !== "text") sum += IMAGE_TOKENS;
    else
      sum += Buffer.byteLength(JSON.stringify(part.text.slice(0, LARGEST_WINDOW * BYTES_PER_TOKEN))) / BYTES_PER_TOKEN;
  }
  return sum;
}
