import type { AgentCapabilities } from "@ag-ui/core";
import { dataUrlOf } from "../controls/data-url.ts";
import { newId } from "../thread/ids.ts";
import type { Say } from "./words.ts";

const MAX_FILES = 10;
/** Of one message. As base64, they then fit in the 32 MiB that the server takes. */
const MAX_MEGABYTES = 20;
const IMAGE_TYPES = ["image/png", "image/jpeg", "image/gif", "image/webp"];
/** A model gains nothing from a larger image, so it is scaled down. */
const LARGE_BYTES = 1024 * 1024;
const MAX_SIDE = 2048;

/** What an agent takes besides text. */
export type Takes = NonNullable<AgentCapabilities["multimodal"]>["input"];

export interface Attached {
  id: string;
  name: string;
  type: "image" | "document";
  /** A data URL. */
  url: string;
}

/** Each file as an attachment, or a sentence on why it is none. */
export async function readFiles(
  files: File[],
  had: readonly Attached[],
  takes: Takes,
  say: Say,
): Promise<(Attached | string)[]> {
  const read: (Attached | string)[] = [];
  let room = MAX_MEGABYTES * 1e6 - had.reduce((sum, { url }) => sum + url.length * 0.75, 0);
  for (const file of files.slice(0, Math.max(0, MAX_FILES - had.length))) {
    const { name } = file;
    try {
      const isImage = takes?.image && IMAGE_TYPES.includes(file.type);
      const blob = isImage ? await imageOf(file) : takes?.file ? file : await textOf(file);
      if (!blob) read.push(say(takes?.image ? "notImageOrText" : "notText", { name }));
      else if (blob.size > room) read.push(say("tooLargeFile", { name, megabytes: MAX_MEGABYTES }));
      else {
        room -= blob.size;
        read.push({
          id: newId(),
          name: isImage && blob !== file ? name.replace(/(\.\w+)?$/, ".jpg") : name,
          type: isImage ? "image" : "document",
          url: await dataUrlOf(blob),
        });
      }
    } catch {
      read.push(say("unreadableFile", { name }));
    }
  }
  return read.length < files.length ? [...read, say("tooManyFiles", { count: MAX_FILES })] : read;
}

/** By its content, since a browser gives a log or source code no type, and on Windows takes a CSV for Excel's. */
async function textOf(file: File): Promise<Blob | undefined> {
  const start = await file.slice(0, 8192).text();
  return /^%PDF|\0/.test(start) || file.size === 0 ? undefined : new Blob([file], { type: "text/plain" });
}

async function imageOf(file: File): Promise<Blob> {
  const bitmap = await createImageBitmap(file);
  const blob = file.size > LARGE_BYTES ? await shrink(bitmap) : file;
  bitmap.close();
  return blob;
}

function shrink(bitmap: ImageBitmap): Promise<Blob> {
  const scale = Math.min(1, MAX_SIDE / Math.max(bitmap.width, bitmap.height));
  const canvas = new OffscreenCanvas(Math.ceil(bitmap.width * scale), Math.ceil(bitmap.height * scale));
  const context = canvas.getContext("2d") as OffscreenCanvasRenderingContext2D;
  // JPEG would turn what is transparent black.
  context.fillStyle = "white";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(bitmap, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob({ type: "image/jpeg", quality: 0.9 });
}
