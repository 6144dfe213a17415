import { isUtf8 } from "node:buffer";
import type { ContentPart, Message, ToolMessage } from "@ag-ui/core";
import { encodingOf, pacer, slicesOf } from "@codex-ag-ui/core";
import { type Part, textPart } from "../contract/events.ts";
import { inlineData } from "../to-ag-ui/images.ts";
import { soundImageType } from "./image-check.ts";

const IMAGE_TYPES = new Set(["image/png", "image/jpeg", "image/gif", "image/webp"]);
const NOT_BASE64 = /[^A-Za-z0-9+/=]/;
const DAMAGED = "it is damaged, or not really a PNG, JPEG, GIF or WebP";
const SLICE = 256 * 1024;
const TEXT_TYPE = /^(text\/|application\/(json|xml|yaml|x-yaml|toml|javascript)$)/;

/** For each attachment that was to be saved in the workspace: where it is, or why it is not. */
export type Saved = Map<ContentPart, { path: string; bytes: number } | string>;

/** Whether a model can take a part of this type as it is. */
export const isReadable = ({ type }: ContentPart, mimeType: string, acceptsImages: boolean): boolean =>
  type === "document" && TEXT_TYPE.test(mimeType) ? true : acceptsImages && IMAGE_TYPES.has(mimeType);

export function filenameOf(part: ContentPart): string | undefined {
  const name: unknown = part.metadata?.filename ?? part.metadata?.name;
  return typeof name === "string" ? name : undefined;
}

interface Content {
  parts: Part[];
  /** For each part that the model will not see whole, a sentence that names it and says why. */
  omissions: string[];
}

/**
 * Reads a message's content. A part that cannot be used is noted for both the model and the person, not refused:
 * it stays in the client's transcript, and would fail every later run. No URL is fetched and no path opened.
 */
export function readContent(content: string | ContentPart[], acceptsImages: boolean, saved?: Saved): Content {
  const omissions: string[] = [];
  if (typeof content === "string") return { parts: [{ type: "text", text: content }], omissions };
  const parts = content.flatMap((part, index): Part | Part[] => {
    const note = (what: string): Part => {
      const name = filenameOf(part);
      const omission = `Part ${index + 1} (${part.type}${name === undefined ? "" : ` "${name}"`}) ${what}.`;
      omissions.push(omission);
      return { type: "text", text: `[${omission}]` };
    };
    const file = saved?.get(part);
    if (typeof file === "object") {
      const text = `[Attached file of ${file.bytes} bytes, saved in your working folder as "${file.path}"]`;
      const image = part.type === "image" && readPart(part, acceptsImages);
      const shown = image === DAMAGED ? note(`was saved, but the model is not shown it: ${image}`) : image;
      return [...(typeof shown === "object" ? [shown] : []), { type: "text", text }];
    }
    const read = readPart(part, acceptsImages);
    if (typeof read === "string") return note(`was left out: ${file ?? read}`);
    if (!("garbled" in read)) return read;
    return [note("is neither UTF-8 nor UTF-16, so some of its characters were lost"), textPart(read.text)];
  });
  return { parts, omissions };
}

export function readToolResult({ content, error }: ToolMessage, acceptsImages: boolean): Content {
  const { parts, omissions } = readContent(content, acceptsImages);
  return { parts: error ? [{ type: "text", text: `The tool failed: ${error}` }, ...parts] : parts, omissions };
}

type Garbled = Part & { type: "text"; garbled: true };

/** The part, or why it cannot be used. */
function readPart(part: ContentPart, acceptsImages: boolean): Part | Garbled | string {
  if (part.type === "text") return { type: "text", text: part.text };
  if (part.type === "audio" || part.type === "video") return `this agent takes no ${part.type}`;
  const inline = inlineData(part.source);
  if (!inline) return "only inline data is read, never a URL or a file handle";
  const { mimeType } = inline;
  const data = base64Of(part.source, inline.data);
  if (data === "") return "its data is not base64";
  if (part.type === "document" && TEXT_TYPE.test(mimeType)) return readText(Buffer.from(data, "base64"));
  if (!IMAGE_TYPES.has(mimeType)) return `${mimeType.slice(0, 100)} is not text, PNG, JPEG, GIF or WebP`;
  if (!acceptsImages) return "this agent takes no images";
  const realType = imageTypeIn(part.source, data);
  return realType ? { type: "image", mimeType: realType, data } : DAMAGED;
}

function readText(bytes: Buffer): Part | Garbled {
  const encoding = encodingOf(bytes);
  if (encoding !== "utf-8") return textPart(new TextDecoder(encoding).decode(bytes));
  return isUtf8(bytes) ? textPart(bytes.toString()) : { type: "text", text: bytes.toString(), garbled: true };
}

/** The checks take a millisecond for each megabyte, and a turn reads its images several times. */
const checked = new WeakMap<object, { given: string; data: string; image?: { type: string | undefined } }>();

/** Makes the checks that `readContent` needs for these messages, and gives way meanwhile. */
export async function checkAhead(messages: readonly Message[]): Promise<void> {
  const pace = pacer();
  for (const { content } of messages) {
    for (const part of Array.isArray(content) ? content : []) {
      if (part.type === "text" || checked.has(part.source)) continue;
      const { data: given, mimeType = "" } = inlineData(part.source) ?? {};
      if (!given) continue;
      const data = await bareInSlices(given, pace);
      checked.set(part.source, { given, data });
      if (IMAGE_TYPES.has(mimeType)) imageTypeIn(part.source, data);
      await pace();
    }
  }
}

async function bareInSlices(base64: string, pace: () => Promise<void> | undefined): Promise<string> {
  const slices: string[] = [];
  let changed = false;
  for (const slice of slicesOf(base64, SLICE)) {
    const kept = bare(slice);
    if (kept === undefined) return "";
    changed ||= kept.length < slice.length;
    slices.push(kept);
    await pace();
  }
  return changed ? slices.join("") : base64;
}

/** Without white space, or empty if it is not base64. */
function base64Of(source: object, given: string): string {
  if (checked.get(source)?.given !== given) checked.set(source, { given, data: bare(given) ?? "" });
  return checked.get(source)?.data ?? "";
}

function imageTypeIn(source: object, data: string): string | undefined {
  const known = checked.get(source);
  const image = known?.image ?? { type: soundImageType(Buffer.from(data, "base64")) };
  if (known) known.image = image;
  return image.type;
}

function bare(base64: string): string | undefined {
  if (!NOT_BASE64.test(base64)) return base64;
  const joined = base64.replace(/\s/g, "");
  return NOT_BASE64.test(joined) ? undefined : joined;
}
