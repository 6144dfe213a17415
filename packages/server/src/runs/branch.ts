import type { Message, RunAgentInput } from "@ag-ui/core";
import {
  callIdsOf,
  type Intent,
  intentOf,
  isInstruction,
  isUserMessage,
  type KnownMessage,
  knownAs,
  toolMessages,
} from "@codex-ag-ui/core";
import type { Outline } from "../store/messages.ts";

/** What a run's input makes of the stored messages. */
export interface Branch {
  intent: Intent;
  /** How many of them stay. Fewer than all is a rewind. */
  kept: number;
  added: Message[];
  /** It edits, asks again or leaves out one of the user's messages, even if no stored message goes for that. */
  rewinds: boolean;
}

/**
 * Applies a run's intent to the store, which records what the client says even where the agent then refuses it.
 * `reserved` are calls whose result is the agent's to give, whatever a client puts in their place.
 */
export function branchOf(stored: Outline[], input: RunAgentInput, reserved: readonly string[] = []): Branch {
  const known = stored.flatMap(({ id, said }, index) => (said === undefined ? [] : [{ id, digest: said, index }]));
  const answered = answeredIn(stored, reserved);
  const intent = intentOf(
    { known, has: ({ toolCallId }) => answered.has(toolCallId), canGoOnFrom: () => stored.length > 0 },
    { ...input.forwardedProps?.bridge, messages: input.messages, resume: input.resume?.length ? "answers" : undefined },
  );
  const kept = keptOf(intent, known[intent.kept], stored.length);
  const added = lacking(stored.slice(0, kept), intent.news, reserved);
  return { intent, kept, added, rewinds: intent.kept < known.length };
}

/** The calls that have their result in these messages, and the `reserved` ones. */
export const answeredIn = (messages: Outline[], reserved: readonly string[] = []): Set<string> =>
  new Set([...reserved, ...messages.flatMap(({ answers }) => answers ?? [])]);

function keptOf({ news, begins }: Intent, dropped: (KnownMessage & { index: number }) | undefined, all: number) {
  if (begins === "instead") return 0;
  if (!dropped) return all;
  const first = news.find(isUserMessage);
  // A message that is only asked again stays, with its images. One that brings its own may have other ones.
  const attaches = Array.isArray(first?.content) && first.content.some(({ type }) => type !== "text");
  const again = first?.id === dropped.id && knownAs(first).digest === dropped.digest && !attaches;
  return dropped.index + (again ? 1 : 0);
}

/** The news may repeat a stored message, such as the call that a result answers. */
function lacking(kept: Outline[], news: Message[], reserved: readonly string[]): Message[] {
  const ids = new Set(kept.map(({ id }) => id));
  const answered = answeredIn(kept, reserved);
  return news.filter((message) => {
    if (ids.has(message.id)) return false;
    if (message.role === "tool" && answered.has(message.toolCallId)) return false;
    ids.add(message.id);
    if (message.role === "tool") answered.add(message.toolCallId);
    return true;
  });
}

/** Some clients rename the message that holds a call, so a call that comes with its result may be stored already. */
export function withoutStoredCalls(added: Message[], stored: Message[]): Message[] {
  const calls = new Set(stored.flatMap(callIdsOf));
  return added.filter((message) => message.content || !callIdsOf(message).some((id) => calls.has(id)));
}

/** For a client that sent only its latest messages: the transcript that it would have sent whole. */
export function wholeTranscript(transcript: Message[], { messages }: RunAgentInput, intent: Intent): Message[] {
  // A result that the store has no use for may still be news to the agent, or be refused by it.
  const sent = toolMessages(messages);
  const whole = transcript
    .filter(({ role }) => role !== "activity")
    .map((message) => (message.role === "tool" && sent.get(message.toolCallId)) || message);
  const end = intent.type === "repeat" ? whole.indexOf(messages.at(-1) as Message) : -1;
  return [...messages.filter(isInstruction), ...(end === -1 ? whole : whole.slice(0, end + 1))];
}
