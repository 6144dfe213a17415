import { BridgeError, messageOf } from "@codex-ag-ui/core";
import { Decompress } from "fzstd";

const MAGIC = Buffer.from([0x28, 0xb5, 0x2f, 0xfd]);
/** The longest frame header. */
const HEADER_BYTES = 18;
/** Four bytes can unpack to 128 KiB, so this much is at most 8 MiB. */
const SLICE_BYTES = 256;
/** fzstd is not exact beyond this. Codex uses 2 MiB, and `zstd -19` uses 8. */
const MAX_WINDOW = 32 * 1024 * 1024;

export type Chunks = AsyncIterable<Uint8Array | string>;

/** Unpacks chunks that start as zstd does, and passes others on. Node has no zstd of its own before 22.15. */
export async function* unpacked(chunks: Chunks): Chunks {
  const blocks: Uint8Array[] = [];
  let head: Buffer = Buffer.alloc(0);
  let zstd: Decompress | "plain" | undefined;
  for await (let chunk of chunks) {
    if (!zstd && typeof chunk !== "string") {
      chunk = head = Buffer.concat([head, chunk]);
      const packed = head.subarray(0, MAGIC.length).equals(MAGIC.subarray(0, head.length));
      if (packed && head.length < HEADER_BYTES) continue;
      if (packed) checkWindow(head);
      zstd = packed ? new Decompress((block) => blocks.push(block)) : "plain";
    }
    if (typeof zstd !== "object" || typeof chunk === "string") {
      yield chunk;
      continue;
    }
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      // Copied, because fzstd keeps it and the caller may fill the same buffer again.
      push(zstd, new Uint8Array(chunk.subarray(at, at + SLICE_BYTES)), false);
      if (blocks.length > 0) yield* blocks.splice(0);
    }
  }
  if (typeof zstd === "object") push(zstd, new Uint8Array(), true);
  yield* blocks;
}

function push(zstd: Decompress, bytes: Uint8Array, last: boolean): void {
  try {
    zstd.push(bytes, last);
  } catch (cause) {
    throw new BridgeError("invalid_input", `The zstd data is damaged or cut short: ${messageOf(cause)}.`, { cause });
  }
}

/** The window is allocated at once, at whatever size the header asks for (RFC 8878, 3.1.1.1). */
function checkWindow(header: Buffer): void {
  const flags = header.readUInt8(4);
  const descriptor = header.readUInt8(5);
  const singleSegment = (flags & 0x20) !== 0;
  const window = singleSegment
    ? header.readUIntLE(5, Math.min(1 << (flags >> 6), 6))
    : 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  if (window <= MAX_WINDOW) return;
  throw new BridgeError(
    "input_too_large",
    'The zstd window is over 32 MiB. Unpack the file first, with "zstd -d --long=31".',
  );
}
