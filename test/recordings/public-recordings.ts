import { readdirSync } from "node:fs";
import path from "node:path";

/** Real output that belongs to other projects, and so is not in this one. */
export const RECORDINGS_DIR = process.env.RECORDINGS_DIR || undefined;

/** Each file's path, by its name within the folder and without its extension. */
export const PUBLIC = Object.fromEntries(
  (RECORDINGS_DIR ? readdirSync(RECORDINGS_DIR, { recursive: true }) : [])
    .filter((name) => name.endsWith(".jsonl"))
    .sort()
    .map((name) => [name.slice(0, -".jsonl".length), path.join(RECORDINGS_DIR, name)]),
);
