// A client may ask for a thread with links in place of its large images, and send those links back.
import type { Message } from "@ag-ui/core";

/** Where the client can fetch the image that a blob holds. */
export type ImageUrl = (blob: string) => string;

export function linkImages(message: Message, blobOf: (text: string) => string | undefined, urlOf: ImageUrl): Message {
  if ((message.role !== "user" && message.role !== "tool") || !Array.isArray(message.content)) return message;
  const content = message.content.map((part) => {
    const blob = part.type === "image" && part.source.type === "data" && blobOf(part.source.value);
    return blob ? { ...part, source: { ...part.source, type: "url" as const, value: urlOf(blob) } } : part;
  });
  return { ...message, content };
}
