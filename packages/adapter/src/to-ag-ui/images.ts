import { type ContentPart, contentToText } from "@ag-ui/core";
import { type AgentImage, clip, imageTypeOf, MAX_IMAGE_BYTES } from "@codex-ag-ui/core";
import type { TurnEventOf } from "../contract/events.ts";

/** What one user message may hold, as JSON. The stock client refuses an event over 10 MiB. */
const MAX_BYTES = 9 * 1024 * 1024;

export const hasImages = (content: string | ContentPart[]): content is ContentPart[] =>
  typeof content !== "string" && content.some(({ type }) => type === "image");

export const hasAttachments = (content: string | ContentPart[]): content is ContentPart[] =>
  typeof content !== "string" && content.some(({ type }) => type !== "text");

/** The parts, with a note in place of each that would not fit in one event. Text has the first claim. */
export function withinLimit(parts: ContentPart[]): ContentPart[] {
  const text = clip(contentToText(parts));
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
  const inline = part.type === "image" && part.source.value.startsWith("data:") && inlineData(part.source);
  return inline ? { type: "image", source: { type: "data", mimeType: inline.mimeType, value: inline.data } } : part;
}

/** The type and the base64 of a part that carries its data, as such or in a `data:` URL. */
export function inlineData(source: Exclude<ContentPart, { type: "text" }>["source"]) {
  const [prefix, mimeType] = /^data:([^,]{1,200});base64,/i.exec(source.value) ?? [];
  const bare = (type: string) => type.replace(/;.*/s, "").trim().toLowerCase();
  if (prefix && mimeType) return { mimeType: bare(mimeType), data: source.value.slice(prefix.length) };
  return source.type === "data" ? { mimeType: bare(source.mimeType), data: source.value } : undefined;
}

/** The content of an image's activity, or a sentence on why the client does not get it. */
export function agentImage({ data, path }: TurnEventOf<"image">): AgentImage | string | undefined {
  if (data === undefined) return undefined;
  const filename = path?.split(/[/\\]/).at(-1);
  const mimeType = imageTypeOf(Buffer.from(data.slice(0, 16), "base64"));
  if (mimeType === undefined) return undefined;
  if (Buffer.byteLength(data, "base64") > MAX_IMAGE_BYTES)
    return `${filename ?? "An image"} is not shown, because it is larger than ${MAX_IMAGE_BYTES / 2 ** 20} MiB.`;
  return {
    type: "image",
    source: { type: "data", mimeType, value: data },
    ...(filename && { metadata: { filename } }),
  };
}
