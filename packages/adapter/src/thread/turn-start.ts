import type { Message, UserMessage } from "@ag-ui/core";
import {
  BridgeError,
  callIdsOf,
  conversationOf,
  digest,
  isOwnCall,
  isUserMessage,
  type KnownMessage,
  knownAs,
  type Link,
  type Place,
  type RunOptions,
  toolMessages,
  UNLINKED,
  type Workspace,
  withResults,
} from "@codex-ag-ui/core";
import type { Backend, TurnRequest } from "../contract/backend.ts";
import type { TurnEventOf } from "../contract/events.ts";
import { type Application, briefingOf, EMPTY_BRIEFING } from "./application.ts";
import { readContent, type Saved } from "./content.ts";
import { toHistory } from "./history.ts";

const FILES_LOST = `<files_lost>
Your working folder was lost, and has been made again from the original. Of your earlier changes it has at most those \
that you had committed. Look at the files before you rely on them.
</files_lost>`;

/** A run's input, read and checked. */
export interface RunRequest {
  threadId: string;
  /** As the client holds them. */
  messages: Message[];
  conversation: Message[];
  application: Application;
  options: RunOptions;
  /** Of a turn that was dormant: the user message that began it. */
  prompt?: KnownMessage;
  /** Known once the turn's folder is ready. */
  workspace?: Workspace;
  /** The attachments that have been put there. */
  saved?: Saved;
}

export interface TurnStart {
  request: TurnRequest;
  /** What the person should know about the input. */
  notices: string[];
  /** The call whose result sets the model going, where no prompt does. */
  carriesOnFrom: string[];
  /** How the link changes once the backend has taken the prompt. */
  linked(started: TurnEventOf<"turn-started">, steered: KnownMessage[]): Partial<Link>;
  /** How it changes again if a hook then blocks the prompt, and with it all that came in the same message. */
  blocked: Partial<Link>;
}

export const acceptsImages = ({ capabilities }: Backend): boolean => capabilities.multimodal?.input?.image === true;

/** Refuses a turn that would have nothing to do. */
export function requireTask(place: Place | undefined, { conversation, options }: RunRequest): void {
  const news = place ? conversationOf(place.news) : conversation;
  const last = news.at(-1);
  const prompt = last && isUserMessage(last) ? last : undefined;
  if (prompt && !options.review && !options.compact && isBlank(prompt))
    throw new BridgeError("invalid_input", `The user message ${prompt.id} is empty.`);
  if (options.compact && !place?.kept && !news.some((message) => message !== prompt && isUserMessage(message)))
    throw new BridgeError("invalid_input", "There is no conversation to compact yet.");
}

const isBlank = ({ content }: UserMessage): boolean =>
  typeof content === "string"
    ? !/\S/.test(content)
    : content.every((part) => part.type === "text" && !/\S/.test(part.text));

/** Without a `place` in the backend's thread, the turn seeds a new one with the whole conversation. */
export function planTurn(backend: Backend, link: Link, place: Place | undefined, request: RunRequest): TurnStart {
  const { application, options, saved } = request;
  const { user, asking } = application;
  const news = place ? conversationOf(place.news) : request.conversation;
  const last = news.at(-1);
  const prompt = last && isUserMessage(last) ? last : undefined;
  const unseen = prompt ? news.slice(0, -1) : news;
  const rewindTo = place && link.known[place.kept]?.turnId;

  const answers = !options.review && !options.compact;
  const images = acceptsImages(backend);
  const content = readContent(prompt?.content ?? [], images, saved);
  const parts = content.parts.filter((part) => part.type !== "text" || part.text.trim() !== "");
  const blocked = (link.blocked ?? []).filter((id) => id !== prompt?.id);
  // A summary is void once the turn in which it was made has been edited or set aside.
  const earlier = [...link.known.slice(0, place?.kept ?? 0), ...unseen];
  const summary = earlier.some(({ id }) => id === link.summary?.from) ? link.summary : undefined;
  const history = toHistory(
    withCalls(unseen.filter(({ id }) => !blocked.includes(id))),
    images,
    place ? undefined : summary,
    saved,
  );
  if (link.filesLost) history.push({ role: "user", parts: [{ type: "text", text: FILES_LOST }] });
  // A review takes no prompt. The message that asks for it is history like any other.
  if (options.review && parts.length > 0) history.push({ role: "user", parts });

  const briefing = briefingOf(application);
  const seen = place && link.briefing;
  // After a rewind, it is not known which briefing is the last that the model remembers.
  const current = seen === undefined ? briefing === EMPTY_BRIEFING : seen === digest(briefing) && !rewindTo;
  const unseenUsers = unseen.filter(isUserMessage);
  const earlierOmissions = unseenUsers.flatMap((message) => readContent(message.content, images, saved).omissions);
  const results = toolMessages(unseen);
  // Said when they change, not on every run.
  const limitations = application.limitations.length > 0 ? digest(application.limitations) : undefined;

  return {
    request: {
      thread: place && link.thread,
      replaces: place ? undefined : link.thread,
      fork: place && !link.thread ? link.origin : undefined,
      rewindTo,
      history,
      prompt: options.review ? [] : parts,
      briefing: current ? undefined : briefing,
      standingBriefing: current && seen === undefined ? undefined : briefing,
      tools: application.tools,
      options,
      user,
      asking,
      workspace: request.workspace,
    },
    notices: [
      ...(place && link.limitations === limitations ? [] : application.limitations),
      ...earlierOmissions,
      ...content.omissions,
    ],
    carriesOnFrom: last?.role === "tool" ? [last.toolCallId] : [],
    linked: ({ thread, turnId }, steered) => ({
      thread,
      origin: undefined,
      filesLost: undefined,
      limitations,
      known: [
        ...link.known.slice(0, place?.kept ?? 0),
        ...unseenUsers.map(knownAs),
        ...(prompt ? [{ ...knownAs(prompt), ...(answers && { turnId }) }] : []),
        ...steered,
      ],
      briefing: current ? seen : digest(briefing),
      ...withResults(link, results),
      heard: [...((place && link.heard) ?? []), ...[...results.keys()].filter((id) => !isOwnCall(id))],
      ...(link.blocked && { blocked }),
      ...(link.summary && { summary }),
    }),
    blocked: {
      ...(place && !rewindTo && history.length === 0 ? { briefing: seen } : UNLINKED),
      blocked: prompt ? [...blocked, prompt.id] : blocked,
    },
  };
}

/** A client may send a result without its call, and a model takes none without one. */
function withCalls(messages: Message[]): Message[] {
  const calls = new Set(messages.flatMap(callIdsOf));
  return messages.flatMap((message): Message[] => {
    if (message.role !== "tool" || calls.has(message.toolCallId)) return [message];
    const id = message.toolCallId;
    const call = { id, type: "function" as const, function: { name: "frontend_tool", arguments: "{}" } };
    return [{ id, role: "assistant", toolCalls: [call] }, message];
  });
}
