// The limits on how much a visitor can put before the model at once. All that a request holds counts toward one of them.

import type { ContentPart, Message, RunAgentInput } from "@ag-ui/core";
import { isInstruction, isObject, isUserMessage, leastSize, pacer, stringify } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import type { ServedAgent } from "../agents/served-agent.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";
import { readThread } from "../store/fold.ts";
import { unlinkImages } from "../store/images.ts";
import type { Db } from "../store/schema.ts";
import { findThread } from "../store/threads.ts";

/** Of images and other attachments that are not text, which have no length. */
const MAX_ATTACHMENTS = 10;
/** How many characters are split into lines or parsed, beyond those that the thread could excuse. */
const LOOKED_INTO = 256 * 1024;
/** Indentation makes JSON at most this many times as long. */
const INDENTED = 4;
const TEXT_TYPE = /^\s*(text\/|application\/(json|xml|yaml|x-yaml|toml|javascript))/i;

type LengthLimits = Pick<Limits, "messageCharacters" | "contextCharacters">;
export type Brought = Partial<RunAgentInput> & Pick<RunAgentInput, "threadId" | "messages">;

/** `said`: by a person, or in the assistant's name. `page`: by the application. */
type Texts = Record<"said" | "page" | "attachments", string[]>;
type Add = (kind: "said" | "page", text: string) => Promise<void> | undefined;

/** Refuses a visitor's run or steering message that brings too much. What the thread holds already is not counted. */
export async function requireShort(
  db: Db,
  limits: LengthLimits,
  owner: string,
  agent: ServedAgent,
  input: Brought,
): Promise<void> {
  if (owner === OPERATOR || !(limits.messageCharacters || limits.contextCharacters)) return;
  // An agent of ours that saves a user's files tells the model only their paths. Of any other, that is not known.
  const savesFiles = agent.parks && (await agent.capabilities()).multimodal?.input?.file === true;
  if (!excessOf(await textsOf(input, savesFiles, LOOKED_INTO), limits)) return;
  const thread = await findThread(db, { owner, threadId: input.threadId });
  const stored = thread && (await readThread(db, thread, "linked"));
  const linked = stored?.messages ?? [];
  const messages = thread ? await withDocuments(db, thread.key, linked, savesFiles) : linked;
  const known = await textsOf({ threadId: input.threadId, messages, state: stored?.state }, savesFiles, Infinity);
  const sent = await textsOf(input, savesFiles, LOOKED_INTO + INDENTED * leastSize(known, Infinity));
  const excess = excessOf(
    {
      said: await without(sent.said, known.said),
      page: await without(sent.page, known.page),
      attachments: sent.attachments.slice(known.attachments.length),
    },
    limits,
  );
  if (excess) throw new Refusal("input_too_large", excess);
}

/** The text of a document that is only linked would not be recognised when it is sent again. */
async function withDocuments(db: Db, key: string, messages: Message[], savesFiles: boolean): Promise<Message[]> {
  const hasOne = ({ content }: Message) =>
    Array.isArray(content) && content.some((part) => part.type === "document" && !(savesFiles && isNamed(part)));
  return [...messages.filter((one) => !hasOne(one)), ...(await unlinkImages(db, key, messages.filter(hasOne)))];
}

/** Text with no name is not saved as a file. */
const isNamed = ({ metadata }: ContentPart) => typeof (metadata?.filename ?? metadata?.name) === "string";

const lengthOf = (texts: string[]) => texts.reduce((sum, { length }) => sum + length, 0);

function excessOf(texts: Texts, limits: LengthLimits): string | undefined {
  const { messageCharacters = Number.POSITIVE_INFINITY, contextCharacters = messageCharacters } = limits;
  const said = lengthOf(texts.said);
  const page = lengthOf(texts.page);
  if (said > messageCharacters)
    return `This message is too long: ${said} characters, where the limit is ${messageCharacters}. Please shorten it.`;
  if (limits.messageCharacters && texts.attachments.length > MAX_ATTACHMENTS)
    return `This message has too many attachments. The limit is ${MAX_ATTACHMENTS}.`;
  if (page <= contextCharacters) return undefined;
  return `The page sent ${page} characters of context, state, tools and tool results. The limit (contextCharacters) is ${contextCharacters}.`;
}

/** Past `lookedInto` characters, a text is taken as it is: 30 MB of lines would hold the event loop for seconds. */
async function textsOf(
  { messages, context, tools, state, resume = [], forwardedProps }: Brought,
  savesFiles: boolean,
  lookedInto: number,
): Promise<Texts> {
  const texts: Texts = { said: [], page: [], attachments: [] };
  const pace = pacer();
  let left = lookedInto;
  const add: Add = (kind, text) => {
    left -= text.length;
    if (left < 0) texts[kind].push(text);
    else if (kind === "page") texts.page.push(respelled(text));
    // By lines, since some clients join a turn's messages into one.
    else for (const line of text.split(/(?<=\n)/)) texts.said.push(line);
    return pace();
  };
  for (const message of messages) await addMessage(texts, message, savesFiles, add);
  for (const { payload } of resume) texts.said.push(await jsonOf(payload));
  for (const { description, value } of context ?? []) texts.page.push(`${description}\n${value}`);
  const { bridge, ...props } = isObject(forwardedProps) ? forwardedProps : { bridge: undefined, forwardedProps };
  for (const value of [tools, state, props, isObject(bridge) ? bridge.outputSchema : undefined])
    texts.page.push(await jsonOf(value));
  // A review's instructions are the user's words, like a message.
  if (isObject(bridge) && isObject(bridge.review)) texts.said.push(String(bridge.review.instructions ?? ""));
  return texts;
}

async function addMessage(texts: Texts, message: Message, savesFiles: boolean, addAs: Add): Promise<void> {
  // Even an empty message, or part of one, costs something.
  texts.page.push(message.role);
  if (message.role === "activity") return void texts.page.push(await jsonOf(message.content));
  const add = (text: string) => addAs(message.role === "tool" || isInstruction(message) ? "page" : "said", text);
  const content: string | ContentPart[] = message.content ?? "";
  for (const part of typeof content === "string" ? [{ type: "text" as const, text: content }] : content) {
    if (part.type === "text") {
      if (part.text === "" && content !== "") texts.page.push(part.type);
      await add(part.text);
      continue;
    }
    const text = savesFiles && isUserMessage(message) && isNamed(part) ? undefined : attachedText(part);
    if (text === undefined) texts.attachments.push(part.type);
    else await add(text);
    texts.page.push(await jsonOf(part.metadata));
  }
  if (message.role === "tool") await add(message.error ?? "");
  if (message.role === "assistant") texts.page.push(await jsonOf(message.metadata?.summary));
  for (const { function: call } of (message.role === "assistant" && message.toolCalls) || []) {
    texts.page.push(call.name);
    await addAs("page", call.arguments);
  }
}

function attachedText({ source }: Exclude<ContentPart, { type: "text" }>): string | undefined {
  const [prefix = "", type = source.mimeType ?? ""] = /^data:([^,]{1,200}),/i.exec(source.value) ?? [];
  return TEXT_TYPE.test(type) ? Buffer.from(source.value.slice(prefix.length), "base64").toString() : undefined;
}

/** Nothing counts as nothing. */
async function jsonOf(value: unknown): Promise<string> {
  const json = await stringify(value);
  return ["null", "{}", "[]"].includes(json) ? "" : json;
}

/** Clients parse a tool's JSON, and write it back in their own way. */
function respelled(text: string): string {
  try {
    const json = JSON.stringify(JSON.parse(text));
    // Any more than indentation explains is there for the model to read.
    return text.length > INDENTED * json.length ? text : json;
  } catch {
    return text;
  }
}

/** Each known text excuses one that is the same. */
async function without(texts: string[], known: string[]): Promise<string[]> {
  const keyOf = (text: string) => text.replace(/\n$/, "");
  const left = new Map<string, number>();
  const unexcused: string[] = [];
  const pace = pacer();
  const longest = known.reduce((most, { length }) => Math.max(most, length), 0);
  for (const text of known) {
    left.set(keyOf(text), (left.get(keyOf(text)) ?? 0) + 1);
    await pace();
  }
  for (const text of texts) {
    // No need to read 30 MB to know that it is new.
    const count = (text.length <= longest + 1 && left.get(keyOf(text))) || 0;
    if (count > 0) left.set(keyOf(text), count - 1);
    else unexcused.push(text);
    await pace();
  }
  return unexcused;
}
