import { dataUrlOf } from "../controls/data-url.ts";

const MAX_TEXT_BYTES = 2 * 1024 * 1024;
const MAX_IMAGE_BYTES = 20 * 1024 * 1024;
const IMAGE_NAME = /\.(png|jpe?g|gif|webp|svg)$/i;

/** Gives the file as the server sends it, whole, or as base64. */
export type LoadFile = (signal?: AbortSignal) => Promise<Response | Blob | string>;

/** With neither `text` nor `image`, it can only be downloaded. */
export interface Preview {
  bytes: number;
  text?: string;
  image?: string;
}

export async function previewOf(path: string, load: LoadFile, signal: AbortSignal): Promise<Preview> {
  const loaded = await load(signal);
  const extension = IMAGE_NAME.exec(path)?.[1]?.toLowerCase();
  const limit = extension ? MAX_IMAGE_BYTES : MAX_TEXT_BYTES;
  const announced = loaded instanceof Response ? Number(loaded.headers.get("content-length")) : 0;
  if (loaded instanceof Response && announced > limit) {
    await loaded.body?.cancel();
    return { bytes: announced };
  }
  const blob = await blobOf(loaded);
  const bytes = blob.size;
  if (bytes > limit) return { bytes };
  // As an image, an SVG runs no script and fetches nothing.
  const type = extension === "svg" ? "image/svg+xml" : "image/png";
  if (extension) return { bytes, image: await dataUrlOf(new Blob([blob], { type })) };
  const text = await blob.text();
  return /^%PDF|\0/.test(text) ? { bytes } : { bytes, text };
}

export async function download(name: string, load: LoadFile): Promise<void> {
  // A blob's address has this page's origin, so it must never have a type that a browser would run.
  const href = URL.createObjectURL(new Blob([await blobOf(await load())], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function blobOf(loaded: Response | Blob | string): Blob | Promise<Blob> {
  if (typeof loaded !== "string") return loaded instanceof Blob ? loaded : loaded.blob();
  const binary = atob(loaded);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Blob([bytes]);
}
