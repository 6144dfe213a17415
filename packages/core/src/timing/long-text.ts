// A string is one block of memory, so it is made in one step. Most of that step is the first touch of each page: for
// 30 MB it takes 15 ms, and up to 150 in a virtual machine whose host hands out memory only when it is used.
import { pacer } from "./pace.ts";

const STEP_BYTES = 512 * 1024;
const LONG_BYTES = 4 * STEP_BYTES;

/** Touches this much memory in steps and frees it, so that the next large block gets pages that are ready. */
export async function readyMemory(bytes: number): Promise<void> {
  if (bytes < LONG_BYTES) return;
  const [block, pace] = [new Uint8Array(bytes), pacer()];
  for (let at = 0; at < bytes; at += STEP_BYTES, await pace()) block.fill(1, at, at + STEP_BYTES);
  // Sending it nowhere frees it now, and not at some later garbage collection.
  const { port1 } = new MessageChannel();
  port1.close();
  port1.postMessage(null, [block.buffer]);
}

/** `join` for parts of any length. */
export async function joinLong(parts: readonly string[]): Promise<string> {
  // One letter from beyond Latin-1 makes every letter take two bytes.
  await readyMemory(2 * parts.reduce((sum, { length }) => sum + length, 0));
  return parts.join("");
}
