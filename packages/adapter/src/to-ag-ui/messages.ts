import { EventType } from "@ag-ui/core";
import { type Citation, GrowingText, MAX_TEXT, type MessageMetadata, piecesOf } from "@codex-ag-ui/core";
import type { Sources } from "./citations.ts";
import type { Outlet } from "./outlet.ts";
import { readable, readableSoFar } from "./readable.ts";

type Kind = "text" | "reasoning";

/** One message of the source. It becomes several AG-UI messages when a run ends in the middle of it. */
interface Unfinished {
  kind: Kind;
  owner: string | undefined;
  /** All that the source has said of it, and the end of that which has not been sent yet. */
  heard: GrowingText;
  held: string;
  segments: string[];
  /** The length of what has been sent, and of the part of that which is in earlier segments. */
  sent: number;
  sentBefore: number;
  /** The segment that is open now. */
  messageId?: string;
}

/** Writes assistant text and reasoning. A message opens with its first character, so none is empty. */
export class MessageWriter {
  /** Waits for the main agent's next message. Clients send a message's metadata back, but no activity. */
  summary: string | undefined;
  readonly #outlet: Outlet;
  readonly #sources: Sources;
  readonly #unfinished = new Map<string, Unfinished>();
  readonly #finished = new Set<string>();
  readonly #lastText = new Map<string | undefined, string>();

  constructor(outlet: Outlet, sources: Sources) {
    this.#outlet = outlet;
    this.#sources = sources;
  }

  /** The last whole message of a sub-agent, or of the main agent. */
  lastText(owner?: string): string | undefined {
    return this.#lastText.get(owner);
  }

  append(kind: Kind, id: string, delta: string, owner: string | undefined): void {
    const message = this.#find(kind, id, owner);
    if (!message) return;
    const [shown, held] = readableSoFar(message.held + delta);
    message.heard.add(delta);
    message.held = held;
    this.#write(message, shown);
  }

  finish(kind: Kind, id: string, owner: string | undefined, text = "", metadata?: MessageMetadata): void {
    const message = this.#find(kind, id, owner);
    if (!message) return;
    const heard = message.heard.toString();
    const rest = text.startsWith(heard) ? text.slice(heard.length) : "";
    this.#write(message, readable(message.held + rest));
    const summary = kind === "text" && owner === undefined && message.messageId && this.summary;
    if (summary) this.summary = undefined;
    const citations = kind === "text" ? this.#citations(message, heard + rest) : [];
    const added = { ...(summary && { summary }), ...(citations.length > 0 && { citations }) };
    this.#close(message, Object.keys(added).length > 0 ? { ...metadata, ...added } : metadata);
    this.#forget(id);
    if (kind === "text" && message.segments.length > 0) this.#lastText.set(message.owner, readable(text || heard));
  }

  /** Gives up an agent's unfinished messages, and returns the ids under which parts of them were sent. */
  discard(owner: string | undefined): string[] {
    return [...this.#unfinished].flatMap(([id, message]) => {
      if (message.owner !== owner) return [];
      this.#close(message, { discarded: true });
      // Not marked as finished: a provider may use the same id for the second attempt.
      this.#unfinished.delete(id);
      return message.segments;
    });
  }

  /** Closes what is open. More of the same message opens a new segment. */
  suspend(matches: (owner: string | undefined) => boolean = () => true): void {
    for (const message of this.#unfinished.values()) if (matches(message.owner)) this.#close(message);
  }

  #find(kind: Kind, id: string, owner: string | undefined): Unfinished | undefined {
    let message = this.#unfinished.get(id);
    if (!message && !this.#finished.has(id)) {
      message = { kind, owner, heard: new GrowingText(), held: "", segments: [], sent: 0, sentBefore: 0 };
      this.#unfinished.set(id, message);
    }
    return message?.kind === kind && message.owner === owner ? message : undefined;
  }

  /** They all go on the last segment, where those of an earlier one are at the start. */
  #citations({ owner, sentBefore }: Unfinished, text: string): Citation[] {
    return this.#sources
      .citedIn(text, owner)
      .map((citation) => ({ ...citation, textOffset: Math.max(0, citation.textOffset - sentBefore) }));
  }

  #forget(id: string): void {
    this.#unfinished.delete(id);
    this.#finished.add(id);
  }

  #write(message: Unfinished, text: string): void {
    if (text === "") return;
    const messageId = message.messageId ?? this.#open(message);
    const type = message.kind === "text" ? EventType.TEXT_MESSAGE_CONTENT : EventType.REASONING_MESSAGE_CONTENT;
    for (const delta of piecesOf(text, MAX_TEXT)) this.#outlet.emit({ type, messageId, delta }, message.owner);
    message.sent += text.length;
  }

  #open(message: Unfinished): string {
    const messageId = this.#outlet.newId();
    message.messageId = messageId;
    message.segments.push(messageId);
    message.sentBefore = message.sent;
    if (message.kind === "text") {
      this.#outlet.emit({ type: EventType.TEXT_MESSAGE_START, messageId, role: "assistant" }, message.owner);
    } else {
      this.#outlet.emit({ type: EventType.REASONING_START, messageId }, message.owner);
      this.#outlet.emit({ type: EventType.REASONING_MESSAGE_START, messageId, role: "reasoning" }, message.owner);
    }
    return messageId;
  }

  #close(message: Unfinished, metadata?: MessageMetadata): void {
    const { messageId, owner } = message;
    if (messageId === undefined) return;
    message.messageId = undefined;
    if (message.kind === "text") {
      this.#outlet.emit({ type: EventType.TEXT_MESSAGE_END, messageId, ...(metadata && { metadata }) }, owner);
    } else {
      this.#outlet.emit({ type: EventType.REASONING_MESSAGE_END, messageId }, owner);
      this.#outlet.emit({ type: EventType.REASONING_END, messageId }, owner);
    }
  }
}
