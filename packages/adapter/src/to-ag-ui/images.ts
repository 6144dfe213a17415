import type { ContentPart } from "@ag-ui/core";
import { clip } from "@codex-ag-ui/core";

/** What one user message may hold, as JSON. The stock client refuses an event over 10 MiB. */
const MAX_BYTES = 9 * 1024 * 1024;

export const hasImages = (content: string | ContentPart[]): content is ContentPart[] =>
  typeof content !== "string" && content.some(({ type }) => type === "image");

export const hasAttachments = (content: string | ContentPart[]): content is ContentPart[] =>
  typeof content !== "string" && content.some(({ type }) => type !== "text");

/** The parts, with a note in place of each that would not fit in one event. Text has the first claim. */
export function withinLimit(parts: readonly ContentPart[]): ContentPart[] {
  const text = clip(parts.flatMap((part) => (part.type === "text" ? [part.text] : [])).join(""));
  let room = MAX_BYTES - Buffer.byteLength(JSON.stringify(text));
  const images = parts.filter(({ type }) => type !== "text").map(inlined);
  const kept = images.filter((image) => {
    const size = Buffer.byteLength(JSON.stringify(image));
    if (size > room) return false;
    room -= size;
    return true;
  });
  const note = kept.length < images.length ? `\n[… ${images.length - kept.length} image(s) left out: too large …]` : "";
  return [...(text || note ? [{ type: "text" as const, text: text + note }] : []), ...kept];
}

function inlined(part: ContentPart): ContentPart {
  if (part.type !== "image") return part;
  const [prefix, mimeType] = /^data:([^,;]{1,200});base64,/i.exec(part.source.value) ?? [];
  if (!prefix || !mimeType) return part;
  return { type: "image", source: { type: "data", mimeType, value: part.source.value.slice(prefix.length) } };
}
