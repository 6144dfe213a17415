import { randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";

function chunk(name, data) {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(name), data, Buffer.alloc(4)]);
  bytes.writeUInt32BE(data.length);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

/** Noise in the framing of a PNG, as base64, so that it is not left out as a damaged image. */
export function noisePng(bytes) {
  const signature = Buffer.from("89504e470d0a1a0a", "hex");
  return Buffer.concat([signature, chunk("IDAT", randomBytes(bytes - 32)), chunk("IEND", Buffer.alloc(0))]).toString(
    "base64",
  );
}
