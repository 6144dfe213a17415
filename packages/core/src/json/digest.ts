import { createHash, type Hash } from "node:crypto";
import { printJson } from "./pieces.ts";

/** A short fingerprint of a JSON value, for telling whether it has changed. */
export const digest = (value: unknown): string => shortened(createHash("sha256").update(JSON.stringify(value) ?? ""));

/** The same for a value of any size, without holding the event loop. */
export async function digestInPieces(value: unknown): Promise<string> {
  const hash = createHash("sha256");
  await printJson(value, (piece) => hash.update(piece));
  return shortened(hash);
}

const shortened = (hash: Hash) => hash.digest("base64url").slice(0, 22);
