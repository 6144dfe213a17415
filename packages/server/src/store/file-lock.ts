import { existsSync } from "node:fs";
import path from "node:path";
import Database from "libsql";

/** A server on SQLite holds a lock on this file for as long as it lives. */
export const lockFileOf = (folder: string, node: string) => path.join(folder, `node-${node}.lock`);

export function isLocked(file: string): boolean {
  if (!existsSync(file)) return false;
  const release = lock(file);
  release?.();
  return !release;
}

/** Node has no file locks of its own, but SQLite has them on every system. */
export function lock(file: string): (() => void) | undefined {
  const database = new Database(file);
  try {
    database.exec("pragma journal_mode = off; begin exclusive");
    return () => void database.close();
  } catch {
    database.close();
    return undefined;
  }
}
