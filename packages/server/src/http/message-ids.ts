import { randomUUID } from "node:crypto";
import type { Message } from "@ag-ui/core";
import {
  conversationOf,
  digestAhead,
  digestInPieces,
  isUserMessage,
  type KnownMessage,
  knownAs,
  pacer,
} from "@codex-ag-ui/core";

/**
 * Gives an id to each message that has none, or that shares one. Transcripts are matched by these ids, so a message
 * must get the same one each time it is sent. `readKnown` gives the thread's user messages.
 */
export async function withIds(messages: Message[], readKnown: () => Promise<KnownMessage[]>): Promise<Message[]> {
  const uses = new Map<string, number>();
  for (const { id } of messages) uses.set(id, (uses.get(id) ?? 0) + 1);
  if (uses.size === messages.length && !uses.has("")) return messages;

  const lacksId = ({ id }: Message) => id === "" || uses.get(id) !== 1;
  const known = messages.filter(isUserMessage).some(lacksId) ? await readKnown() : [];
  const recognised = known.length > 0 ? await recognise(messages, known) : undefined;
  const named: Message[] = [];
  const taken = new Set([""]);
  const pace = pacer();
  for (const message of messages) {
    let { id } = message;
    if (isUserMessage(message) && lacksId(message)) id = recognised?.get(message) ?? "";
    if (taken.has(id))
      id = isUserMessage(message) ? randomUUID() : await digestInPieces([named.at(-1)?.id ?? "", message]);
    taken.add(id);
    named.push({ ...message, id });
    await pace();
  }
  return named;
}

/**
 * Finds a transcript's user messages among the known ones, by their text and order. An id made from the text alone
 * would not do: a client that sends only its new message would rewind the thread by saying "yes" a second time.
 */
async function recognise(messages: Message[], known: KnownMessage[]): Promise<Map<Message, string>> {
  await digestAhead(messages);
  const users = messages.filter(isUserMessage);
  const said = users.map((user) => knownAs(user).digest);
  const earlier = conversationOf(messages).at(-1)?.role === "user" ? said.slice(0, -1) : said;
  const tail = known.length - earlier.length;
  const goesOn = earlier.every((text, index) => known[tail + index]?.digest === text);
  const offset = goesOn ? tail : known.findIndex((one) => one.digest === said[0]);

  const ids = new Map<Message, string>();
  for (const [index, user] of users.entries()) {
    const match = known[offset + index];
    if (!match || match.digest !== said[index]) break;
    ids.set(user, match.id);
  }
  return ids;
}
