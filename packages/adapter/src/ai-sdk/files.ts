// What a user says and attaches, in both directions.
import type { ContentPart, UserMessage } from "@ag-ui/core";
import type { FileUIPart } from "ai";
import { asMetadata, extrasIn, type Part } from "./ui-message.ts";

export type MediaPart = Exclude<ContentPart, { type: "text" }>;

export function contentToParts(content: UserMessage["content"]): Part[] {
  if (typeof content === "string") return [{ type: "text", text: content }];
  return content.map((part) => (part.type === "text" ? { type: "text", text: part.text } : toFilePart(part)));
}

export function partsToContent(parts: readonly Part[]): UserMessage["content"] {
  const content = parts.flatMap((part): ContentPart[] => {
    if (part.type === "text") return [{ type: "text", text: part.text }];
    if (part.type === "file") return [toMediaPart(part)];
    // The application has put it in the user's message, so it is meant for the agent.
    return "data" in part ? [{ type: "text", text: JSON.stringify({ type: part.type, data: part.data }) }] : [];
  });
  const [first] = content;
  return content.length === 1 && first?.type === "text" ? first.text : content;
}

export function toFilePart({ type, source, metadata }: MediaPart): FileUIPart {
  const mediaType = source.mimeType ?? (type === "document" ? "application/octet-stream" : `${type}/*`);
  const filename: unknown = metadata?.filename;
  return {
    type: "file",
    mediaType,
    url: source.type === "data" ? `data:${mediaType};base64,${source.value}` : source.value,
    ...(typeof filename === "string" && { filename }),
    // A provider's handle is no URL.
    ...(source.type === "file" && { providerMetadata: asMetadata({ source }) }),
  };
}

export function toMediaPart(part: FileUIPart): MediaPart {
  const source = sourceOf(part);
  const type = (["image", "audio", "video"] as const).find((kind) => source.mimeType?.startsWith(`${kind}/`));
  return { type: type ?? "document", source, ...(part.filename && { metadata: { filename: part.filename } }) };
}

function sourceOf({ url, mediaType, providerMetadata }: FileUIPart): MediaPart["source"] {
  const handle = extrasIn(providerMetadata).source as MediaPart["source"] | undefined;
  if (handle) return handle;
  // A browser has no type for a file whose extension it does not know.
  const mimeType = mediaType || "application/octet-stream";
  const [prefix] = /^data:[^,]{0,200};base64,/i.exec(url) ?? [];
  return prefix ? { type: "data", mimeType, value: url.slice(prefix.length) } : { type: "url", mimeType, value: url };
}
