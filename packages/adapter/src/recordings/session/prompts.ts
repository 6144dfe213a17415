import { type ContentPart, contentToText } from "@ag-ui/core";
import type { ResponseItem } from "../../backends/codex/session-file/records.ts";

/** Codex wraps what it injects in one tag: `<environment_context>`, `<turn_aborted>`, `<skill>` and dozens more. */
function isInjected(text: string): boolean {
  const trimmed = text.trim();
  const tag = /^<([a-z]+(?:_[a-z]+)+|skill|heartbeat)[ >]/.exec(trimmed)?.[1];
  return tag ? trimmed.endsWith(`</${tag}>`) : trimmed.startsWith("# AGENTS.md instructions");
}

/** Codex's label around an image that it read from a file. */
const isImageLabel = (text: string) => /^(<image( name=.*)?>|<\/image>)$/.test(text);

/** What the user wrote, of a message that has the role `user` in the model's history. Often that is nothing. */
export function ownParts(message: ResponseItem<"message">): ContentPart[] {
  const kinds = message.internal_chat_message_metadata_passthrough?.content_item_kinds ?? [];
  return message.content.flatMap(({ text, image_url: url }, index): ContentPart[] => {
    const kind = kinds[index] ?? "unknown";
    if (kind !== "unknown" && !kind.startsWith("user.")) return [];
    if (url !== undefined) return [{ type: "image", source: { type: "url", value: url } }];
    return text === undefined || isImageLabel(text) || isInjected(text) ? [] : [{ type: "text", text }];
  });
}

/**
 * The user's messages. The UI's copy shows that a message is really the user's, and the history's copy holds the
 * images that Codex read from files. So the history's copy waits for the other.
 */
export class Prompts {
  #waiting: { parts: ContentPart[]; trusted: boolean } | undefined;
  #unmatched: string | undefined;
  /** Whether this file has UI copies at all. */
  #announced = false;

  /** Gives back an earlier message that has waited in vain. History that a client seeded lies between turns. */
  fromHistory(parts: ContentPart[], betweenTurns: boolean): ContentPart[] | undefined {
    const earlier = this.release();
    if (contentToText(parts) !== this.#unmatched) this.#waiting = { parts, trusted: betweenTurns || !this.#announced };
    this.#unmatched = undefined;
    return earlier;
  }

  fromUi(parts: ContentPart[]): ContentPart[] {
    const twin = this.#waiting?.parts;
    this.#waiting = undefined;
    this.#announced = true;
    this.#unmatched = twin ? undefined : contentToText(parts);
    const images = twin?.filter(({ type }) => type === "image") ?? [];
    return images.length > 0 ? [...parts.filter(({ type }) => type === "text"), ...images] : parts;
  }

  /** Something else has happened, so no UI copy will come. */
  release(): ContentPart[] | undefined {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    return waiting?.trusted ? waiting.parts : undefined;
  }

  /** The same words in a later turn are a new message. */
  forget(): void {
    this.#unmatched = undefined;
  }
}
