import type { Message, RunAgentInput } from "@ag-ui/core";
import { isUserMessage, overlapOf } from "@codex-ag-ui/core";
import { isInstruction } from "../store/fold.ts";
import { type Outline, outlineOf } from "../store/messages.ts";

/** What a run's input makes of the stored messages. */
interface Branch {
  /** How many of them stay. Fewer than all is a rewind. */
  kept: number;
  /** How many of them come before the first that the client sent. A client may send only its latest. */
  omitted: number;
  added: Message[];
}

/**
 * Matches a client's transcript with the stored one by the user's messages, as the adapter matches it with the
 * backend's. Other ids cannot be relied on, since clients merge and rename the assistant's messages.
 * `reserved` are calls whose result is the agent's to give, whatever a client puts in their place.
 */
export function branchOf(stored: Outline[], input: RunAgentInput, reserved: readonly string[] = []): Branch {
  const messages = input.messages.filter((message) => !isInstruction(message));
  const { kept, omitted, from } = fork(stored, messages, input);
  const ids = new Set<string>();
  const answered = new Set(reserved);
  const note = ({ id, answers }: Outline) => {
    ids.add(id);
    if (answers !== undefined) answered.add(answers);
  };
  stored.slice(0, kept).forEach(note);
  const added = messages.filter((message, index) => {
    const isNew = message.role === "tool" ? !answered.has(message.toolCallId) : index >= from;
    if (!isNew || ids.has(message.id)) return false;
    note(outlineOf(message));
    return true;
  });
  return { kept, omitted, added };
}

/** `from`: where in the client's messages the new ones begin. */
function fork(stored: Outline[], messages: Message[], { resume, forwardedProps }: RunAgentInput) {
  const known = stored.flatMap(({ id, said }, index) => (said === undefined ? [] : [{ id, digest: said, index }]));
  const users = messages.filter(isUserMessage);
  const overlap = overlapOf(known, users, forwardedProps?.bridge?.history === "replace");
  if (overlap === "replaces") return { kept: 0, omitted: 0, from: 0 };
  if (overlap === "appends") return { kept: stored.length, omitted: stored.length, from: 0 };

  const { offset, count } = overlap;
  const indexOf = (place: number) => known[place]?.index ?? stored.length;
  const omitted = offset === 0 ? 0 : indexOf(offset);
  const firstNew = users[count];
  if (firstNew) return { kept: indexOf(offset + count), omitted, from: messages.indexOf(firstNew) };
  const last = messages.findLast(
    ({ role, subagentRunId }) => !subagentRunId && role !== "reasoning" && role !== "activity",
  );
  const regenerates = !resume?.length && last === users.at(-1);
  return { kept: regenerates ? indexOf(offset + users.length - 1) + 1 : stored.length, omitted, from: messages.length };
}
