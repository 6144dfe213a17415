import { distinctIds } from "../../tool-calls/ids.ts";
import type { ToolCall } from "./calls.ts";

/** How an agent speaks of a call. Any of the three may come first. */
export type Mention = "tool_call" | "tool_call_update" | "permission";

interface Occurrence {
  id: string;
  mentions: Set<Mention>;
  command?: string;
  ended?: boolean;
}

/** Tells apart the calls of one turn that share an id, which agents take from the model's provider. */
export class Occurrences {
  readonly #newId = distinctIds();
  readonly #byGivenId = new Map<string, Occurrence[]>();

  /** The call, under an id that no other has. */
  identify(change: ToolCall, mention: Mention): ToolCall {
    const { toolCallId, rawInput, status } = change;
    const command = typeof rawInput?.command === "string" ? rawInput.command : undefined;
    const earlier = this.#byGivenId.get(toolCallId) ?? [];
    const known = mention === "tool_call_update" ? updated(earlier, command) : continued(earlier, mention, command);
    const one: Occurrence = known ?? { id: this.#newId(toolCallId), mentions: new Set() };
    if (!known) this.#byGivenId.set(toolCallId, mention === "tool_call_update" ? [...earlier, one] : [one]);
    one.mentions.add(mention);
    if (command !== undefined) one.command = command;
    if (status === "completed" || status === "failed") one.ended = true;
    return { ...change, toolCallId: one.id };
  }
}

const mayRun = (one: Occurrence, command: string | undefined) =>
  command === undefined || one.command === undefined || one.command === command;

/** Commands that run side by side differ only in their text. They are taken to end in order. */
function updated(earlier: Occurrence[], command: string | undefined): Occurrence | undefined {
  const fitting = earlier.filter((one) => mayRun(one, command));
  return fitting.find(({ ended }) => !ended) ?? fitting.at(-1);
}

function continued(earlier: Occurrence[], mention: Mention, command: string | undefined): Occurrence | undefined {
  const latest = earlier.at(-1);
  if (!latest || latest.ended) return undefined;
  if (!latest.mentions.has("permission") || !latest.mentions.has(mention)) return latest;
  // An agent need not report the end of a call that was denied.
  return mention === "permission" && mayRun(latest, command) ? latest : undefined;
}
