import type { Message, ToolMessage, UserMessage } from "@ag-ui/core";
import { digest, digestInPieces } from "../json/digest.ts";
import { pacer } from "../timing/pace.ts";
import type { RunOptions } from "../vocabulary/payloads.ts";
import type { KnownMessage } from "./link.ts";
import { conversationOf, isInstruction, isUserMessage, resultsWithCalls, saidIn } from "./messages.ts";

/** What one side has of a thread: the server in its store, or an agent in its backend. */
export interface History {
  /** The user's messages, in order. Other ids cannot be relied on, since clients merge and rename the assistant's. */
  known: readonly KnownMessage[];
  has(result: ToolMessage): boolean;
  /** Whether it can go on from just before the known message at this index, or from its end. */
  canGoOnFrom(index: number): boolean;
}

export interface RunInput extends Pick<RunOptions, "history" | "rewind" | "review" | "compact"> {
  messages: readonly Message[];
  /** `answers`: it resolves an open interrupt. `cancels`: it only cancels. `repeats`: it has been acted on before. */
  resume?: "answers" | "cancels" | "repeats";
}

/** Where a client's transcript meets a history. */
export interface Place {
  /** How many of the known messages stay, with all that lies between them. */
  kept: number;
  /** What the history lacks, in order. A result comes with its call. */
  news: Message[];
  /** The transcript begins at the history's `start`, or `later`, leaving that out. `instead`, it is another history. */
  begins: "start" | "later" | "instead";
}

const digests = new WeakMap<Message, string>();

export const knownAs = (message: UserMessage): KnownMessage => ({
  id: message.id,
  digest: digests.get(message) ?? digest(saidIn(message)),
});

/**
 * Does the work of `knownAs` for messages that will not change, and gives way meanwhile. A run asks for it several
 * times where it cannot wait, and over a long transcript each would hold the event loop for tens of milliseconds.
 */
export async function digestAhead(messages: readonly Message[]): Promise<void> {
  const pace = pacer();
  for (const message of messages) {
    if (!isUserMessage(message) || digests.has(message)) continue;
    digests.set(message, await digestInPieces(saidIn(message)));
    await pace();
  }
}

export function placeOf(history: History, input: RunInput): Place {
  const messages = input.messages.filter((message) => !isInstruction(message));
  const { kept, from, begins } = fork(history, messages, input);
  const late = resultsWithCalls(messages.slice(0, from), (result) => !history.has(result));
  return { kept, news: [...late, ...messages.slice(from)], begins };
}

/** `from`: where in the transcript the new messages begin. */
function fork(
  { known: all, canGoOnFrom }: History,
  messages: Message[],
  input: RunInput,
): Omit<Place, "news"> & { from: number } {
  const { history, rewind, resume } = input;
  const anew = { kept: 0, from: 0, begins: "instead" } as const;
  if (all.length === 0 && !canGoOnFrom(0)) return anew;
  const cut = all.findIndex(({ id }) => id === rewind);
  const known = cut === -1 ? all : all.slice(0, cut);
  const users = messages.filter(isUserMessage);
  const ids = new Set(known.map(({ id }) => id));
  if (!users.some(({ id }) => ids.has(id))) {
    if (history === "replace" && users[0]) return anew;
    return { kept: known.length, from: users[0] ? 0 : messages.length, begins: "later" };
  }

  // A client may send only its latest messages, so its first need not be the first that is known.
  const offset = known.findIndex(({ id }) => id === users[0]?.id);
  if (offset === -1 || (history === "replace" && offset > 0)) return anew;
  const differing = users.findIndex((user, index) => {
    const other = known[offset + index];
    return other?.id !== user.id || other.digest !== knownAs(user).digest;
  });
  // A transcript that ends in a known message asks for another answer, unless it only comes with a resume.
  const regenerates = differing === -1 && !resume && conversationOf(messages).at(-1) === users.at(-1);
  const shared = regenerates ? users.length - 1 : differing;
  const begins = offset === 0 ? "start" : "later";
  const firstNew = users[shared];
  if (!firstNew) return { kept: known.length, from: messages.length, begins };
  return { kept: offset + shared, from: messages.indexOf(firstNew), begins };
}
