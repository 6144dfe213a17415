import { createHash, type Hash } from "node:crypto";
import { isObject } from "./object.ts";
import { printJson } from "./pieces.ts";

/** A short fingerprint of a JSON value, for telling whether it has changed. */
export const digest = (value: unknown): string => shortened(createHash("sha256").update(JSON.stringify(value) ?? ""));

/** The same, whatever the order of the keys in its objects. */
export function digestUnordered(value: unknown): string {
  const sorted = (object: object) => Object.fromEntries(Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1)));
  return digest(JSON.stringify(value, (_, field) => (isObject(field) ? sorted(field) : field)));
}

/** As `digest`, for a value of any size, without holding the event loop. */
export async function digestInPieces(value: unknown): Promise<string> {
  const hash = createHash("sha256");
  await printJson(value, (piece) => hash.update(piece));
  return shortened(hash);
}

const shortened = (hash: Hash) => hash.digest("base64url").slice(0, 22);
