import type { ContentPart } from "@ag-ui/core";
import { useState } from "react";
import { newId } from "../thread/ids.ts";
import { useKeptList } from "./kept.ts";
import { type Say, useWords } from "./words.ts";

export const IMAGE_TYPES = ["image/png", "image/jpeg", "image/gif", "image/webp"];
const MAX_IMAGES = 10;
/** Every run posts the whole thread, and the server takes 32 MiB, so a larger image is scaled down. */
const LARGE_BYTES = 1024 * 1024;
const MAX_SIDE = 2048;

interface Image {
  id: string;
  name: string;
  url: string;
}

export function toPart({ name, url }: Image): ContentPart {
  const mimeType = url.slice("data:".length, url.indexOf(";"));
  const value = url.slice(url.indexOf(",") + 1);
  return { type: "image", source: { type: "data", mimeType, value }, metadata: { filename: name } };
}

/** The images of the message that is being written. */
export function useImages(accepted: boolean, owner: object, draftName: string) {
  const say = useWords();
  const [images, setImages] = useKeptList<Image>(owner, draftName);
  const [refusals, setRefusals] = useState<string[]>([]);
  const add = async (files: File[]) => {
    if (!accepted) return setRefusals([say("noImages")]);
    const room = Math.max(0, MAX_IMAGES - images.length);
    const read = await Promise.all(files.slice(0, room).map((file) => readImage(file, say)));
    setImages((others) => [...others, ...read.filter((one) => typeof one !== "string")]);
    const tooMany = files.length > room ? [say("tooManyImages", { count: MAX_IMAGES })] : [];
    setRefusals([...read.filter((one) => typeof one === "string"), ...tooMany]);
  };
  const set = (next: Image[]) => {
    setImages(next);
    setRefusals([]);
  };
  return { images, refusals, add, set };
}

/** The image, or why it cannot be used. */
async function readImage(file: File, say: Say): Promise<Image | string> {
  const { name } = file;
  if (!IMAGE_TYPES.includes(file.type)) return say("notAnImage", { name });
  try {
    const bitmap = await createImageBitmap(file);
    const blob = file.size > LARGE_BYTES ? await shrink(bitmap) : file;
    bitmap.close();
    return { id: newId(), name, url: await dataUrlOf(blob) };
  } catch {
    return say("unreadableImage", { name });
  }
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

function dataUrlOf(blob: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}
