import type { ContentPart, ToolMessage } from "@ag-ui/core";
import type { Part } from "../contract/events.ts";

const IMAGE_TYPES = new Set(["image/png", "image/jpeg", "image/gif", "image/webp"]);
const TEXT_TYPE = /^(text\/|application\/(json|xml|yaml|x-yaml|toml|javascript)$)/;

interface Content {
  parts: Part[];
  /** For each part that the model will not see, a sentence that names it and says why. */
  omissions: string[];
}

/**
 * Reads a message's content. A part that cannot be used is noted for both the model and the person, not refused:
 * it stays in the client's transcript, and would fail every later run. No URL is fetched and no path opened.
 */
export function readContent(content: string | ContentPart[], acceptsImages: boolean): Content {
  const omissions: string[] = [];
  const given = typeof content === "string" ? [{ type: "text" as const, text: content }] : content;
  const parts = given.map((part, index): Part => {
    const read = readPart(part, acceptsImages);
    if (typeof read !== "string") return read;
    const name: unknown = part.metadata?.filename ?? part.metadata?.name;
    const omission = `Part ${index + 1} (${part.type}${typeof name === "string" ? ` "${name}"` : ""}) was left out: ${read}.`;
    omissions.push(omission);
    return { type: "text", text: `[${omission}]` };
  });
  return { parts, omissions };
}

export function readToolResult({ content, error }: ToolMessage, acceptsImages: boolean): Content {
  const { parts, omissions } = readContent(content, acceptsImages);
  return { parts: error ? [{ type: "text", text: `The tool failed: ${error}` }, ...parts] : parts, omissions };
}

/** The part, or why it cannot be used. */
function readPart(part: ContentPart, acceptsImages: boolean): Part | string {
  if (part.type === "text") return { type: "text", text: part.text };
  if (part.type === "audio" || part.type === "video") return `this agent takes no ${part.type}`;
  const inline = inlineData(part.source);
  if (!inline) return "only inline data is read, never a URL or a file handle";
  const mimeType = inline.mimeType.replace(/;.*/s, "").trim().toLowerCase();
  const data = inline.data.replace(/\s/g, "");
  if (data === "" || /[^A-Za-z0-9+/=]/.test(data)) return "its data is not base64";
  if (part.type === "document" && TEXT_TYPE.test(mimeType)) {
    return { type: "text", text: Buffer.from(data, "base64").toString() };
  }
  if (!IMAGE_TYPES.has(mimeType)) return `${mimeType.slice(0, 100)} is not text, PNG, JPEG, GIF or WebP`;
  return acceptsImages ? { type: "image", mimeType, data } : "this agent takes no images";
}

function inlineData(source: Exclude<ContentPart, { type: "text" }>["source"]) {
  const [prefix, mimeType] = /^data:([^,]{1,200});base64,/i.exec(source.value) ?? [];
  if (prefix && mimeType) return { mimeType, data: source.value.slice(prefix.length) };
  return source.type === "data" ? { mimeType: source.mimeType, data: source.value } : undefined;
}
