// A thread can be read with links in place of its large images and attachments, and a client may send those links back.
import type { ContentPart, Message } from "@ag-ui/core";
import { isObject, pacer } from "@codex-ag-ui/core";
import { readBlob } from "./blobs.ts";
import type { Db } from "./schema.ts";

const LINK = /^\/threads\/[^/]*\/images\/([\w-]{22})$/;

/** `blobOf` tells which blob a string stands for. A link is a path from the server's base URL. */
export function linkImages(message: Message, threadId: string, blobOf: (text: string) => string | undefined): Message {
  const parts = partsOf(message)?.map((part) => {
    const blob = part.type !== "text" && part.source.type === "data" && blobOf(part.source.value);
    const value = `/threads/${encodeURIComponent(threadId)}/images/${blob}`;
    return blob ? { ...part, source: { ...part.source, type: "url" as const, value } } : part;
  });
  return parts ? withParts(message, parts) : message;
}

export const hasLinks = (message: Message): boolean => partsOf(message)?.some(blobLinkedBy) ?? false;

/**
 * Puts this thread's images in place of their links, from the last one back, until they are past `budget` characters.
 * A message without links stays the same object.
 */
export async function unlinkImages(db: Db, thread: string, messages: Message[], budget = Infinity): Promise<Message[]> {
  const unlinked = [...messages];
  const pace = pacer();
  let size = 0;
  for (const [place, message] of [...messages.entries()].filter(([, one]) => hasLinks(one)).reverse()) {
    const parts = [...(partsOf(message) ?? [])];
    for (const [index, part] of [...parts.entries()].reverse()) {
      const id = size <= budget && blobLinkedBy(part);
      const value = id && (await readBlob(db, thread, id));
      await pace();
      if (!value || part.type === "text") continue;
      size += value.length;
      parts[index] = { ...part, source: { ...part.source, type: "data", mimeType: part.source.mimeType ?? "", value } };
    }
    unlinked[place] = withParts(message, parts);
  }
  return unlinked;
}

/** An activity whose content is one image part. */
export const isAgentImage = (message: Message): boolean =>
  message.role === "activity" &&
  /^(viewed|generated)_image$/.test(message.activityType) &&
  isObject(message.content.source);

function partsOf(message: Message): ContentPart[] | undefined {
  if (isAgentImage(message)) return [message.content as ContentPart];
  return (message.role === "user" || message.role === "tool") && Array.isArray(message.content)
    ? message.content
    : undefined;
}

const withParts = (message: Message, parts: ContentPart[]) =>
  ({ ...message, content: isAgentImage(message) ? parts[0] : parts }) as Message;

const blobLinkedBy = (part: ContentPart) =>
  part.type !== "text" && part.source.type === "url" ? LINK.exec(part.source.value)?.[1] : undefined;
