import type { Message } from "@ag-ui/core";
import {
  BridgeError,
  digest,
  isUserMessage,
  type KnownMessage,
  knownAs,
  type Link,
  type Match,
  type RunOptions,
} from "@codex-ag-ui/core";
import type { Backend, TurnRequest } from "../contract/backend.ts";
import type { TurnEventOf } from "../contract/events.ts";
import { type Application, briefingOf, EMPTY_BRIEFING } from "./application.ts";
import { readContent } from "./content.ts";
import { toHistory } from "./history.ts";

/** A run's input, read and checked. */
export interface RunRequest {
  threadId: string;
  /** As the client holds them. */
  messages: Message[];
  conversation: Message[];
  application: Application;
  options: RunOptions;
}

interface TurnStart {
  request: TurnRequest;
  /** What the person should know about the input. */
  notices: string[];
  /** How the link changes once the backend has taken the prompt. */
  linked(started: TurnEventOf<"turn-started">, steered: KnownMessage[]): Partial<Link>;
}

export const acceptsImages = ({ capabilities }: Backend): boolean => capabilities.multimodal?.input?.image === true;

export function planTurn(backend: Backend, link: Link, match: Match, { application, options }: RunRequest): TurnStart {
  const images = acceptsImages(backend);
  const content = readContent(match.prompt?.content ?? [], images);
  const parts = content.parts.filter((part) => part.type !== "text" || part.text.trim() !== "");
  if (match.prompt && parts.length === 0 && !options.review) {
    throw new BridgeError("invalid_input", `The user message ${match.prompt.id} is empty.`);
  }
  const history = toHistory(match.unseen, images);
  // A review takes no prompt. The message that asks for it is history like any other.
  if (options.review && parts.length > 0) history.push({ role: "user", parts });

  const briefing = briefingOf(application);
  const seen = match.kept ? link.briefing : undefined;
  // After a rewind, it is not known which briefing is the last that the model remembers.
  const current = seen === undefined ? briefing === EMPTY_BRIEFING : seen === digest(briefing) && !match.rewindTo;
  const unseenUsers = match.unseen.filter(isUserMessage);
  const earlierOmissions = unseenUsers.flatMap((message) => readContent(message.content, images).omissions);

  return {
    request: {
      thread: match.kept && link.thread,
      rewindTo: match.rewindTo,
      history,
      prompt: options.review ? [] : parts,
      briefing: current ? undefined : briefing,
      tools: application.tools,
      options,
    },
    // Said once for a thread, not on every run.
    notices: [...(match.kept ? [] : application.limitations), ...earlierOmissions, ...content.omissions],
    linked: ({ thread, turnId }, steered) => ({
      thread,
      known: [
        ...(match.kept ?? []),
        ...unseenUsers.map(knownAs),
        ...(match.prompt ? [{ ...knownAs(match.prompt), ...(!options.review && { turnId }) }] : []),
        ...steered,
      ],
      briefing: current ? seen : digest(briefing),
      awaited: [],
    }),
  };
}
