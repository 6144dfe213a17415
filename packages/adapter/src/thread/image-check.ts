// Agents put a note in place of an image that they cannot decode, and tell nobody. Or their provider refuses it, and
// then every later turn of that session. So an image's framing is checked here. Its pixels are not decoded.
import { crc32 } from "node:zlib";
import { imageTypeOf } from "@codex-ag-ui/core";

/** An image that has more pieces than this gets the benefit of the doubt, so that none takes long. */
const MAX_PIECES = 100_000;

/** Steps over the piece at an offset. Gives the next one's offset, or else whether the image is whole. */
type Step = (bytes: Buffer, at: number) => number | boolean;

const pngChunk: Step = (bytes, at) => {
  const end = at + 8 + bytes.readUInt32BE(at);
  if (bytes.readUInt32BE(end) !== crc32(bytes.subarray(at + 4, end))) {
    // Decoders skip a damaged chunk that is only a remark. Its name begins in lower case.
    if ((bytes.readUInt8(at + 4) & 0x20) === 0) return false;
  }
  return bytes.toString("latin1", at + 4, at + 8) === "IEND" || end + 4;
};

/** Up to the first scan. Decoders show as much of that as there is. */
const jpegSegment: Step = (bytes, at) => {
  const marker = bytes.readUInt16BE(at);
  if (marker < 0xff01 || marker === 0xffff) return at + 1;
  return marker === 0xffda || at + 2 + bytes.readUInt16BE(at + 2);
};

/** Up to the end of the first frame. */
const gifBlock: Step = (bytes, at) => {
  const isFrame = bytes.readUInt8(at) === 0x2c;
  let next = isFrame ? at + 11 + paletteSize(bytes.readUInt8(at + 9)) : at + 2;
  while (next < bytes.length && bytes.readUInt8(next) > 0) next += 1 + bytes.readUInt8(next);
  return isFrame ? next <= bytes.length : next + 1;
};

const paletteSize = (flags: number) => (flags & 0x80 ? 6 << (flags & 7) : 0);

const IS_WHOLE: Record<string, (bytes: Buffer) => boolean> = {
  "image/png": (bytes) => walk(bytes, 8, pngChunk),
  "image/jpeg": (bytes) => walk(bytes, 2, jpegSegment),
  "image/gif": (bytes) => walk(bytes, 13 + paletteSize(bytes.readUInt8(10)), gifBlock),
  // The last byte may be padding.
  "image/webp": (bytes) => bytes.length >= 7 + bytes.readUInt32LE(4),
};

/** What an image really is, whatever it was called. `undefined` if it is of no known type, cut short or damaged. */
export function soundImageType(bytes: Buffer): string | undefined {
  const type = imageTypeOf(bytes);
  try {
    return type && IS_WHOLE[type]?.(bytes) ? type : undefined;
  } catch {
    // A read went past its end.
    return undefined;
  }
}

function walk(bytes: Buffer, start: number, step: Step): boolean {
  let at: number | boolean = start;
  for (let pieces = 0; typeof at === "number" && pieces < MAX_PIECES; pieces++) at = step(bytes, at);
  return at !== false;
}
