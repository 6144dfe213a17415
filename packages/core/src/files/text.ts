import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";

/**
 * UTF-16 is what `>` writes in Windows PowerShell. The first two bytes tell it from UTF-8: a byte-order mark,
 * or an ASCII character next to a zero.
 */
export function encodingOf([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** Reads a file that a person typed. A legacy encoding does not say which it is, so it is refused, not guessed. */
export function readTextFile(file: string): string {
  const bytes = readFileSync(file);
  const encoding = encodingOf(bytes);
  if (encoding !== "utf-8" || isUtf8(bytes)) return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  const lines = bytes.toString("latin1").split(/\r\n?|\n/);
  const line = lines.findIndex((one) => !isUtf8(Buffer.from(one, "latin1"))) + 1;
  throw new Error(`line ${line} is in a legacy encoding, such as Windows-1252. Save the file as UTF-8.`);
}
