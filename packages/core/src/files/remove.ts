import { rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";

/** On Windows, a file stays locked for a moment after its program has ended, or while a virus scanner reads it. */
const PATIENT = { recursive: true, force: true, maxRetries: 5 };
const LOCKED = new Set(["EBUSY", "EPERM", "EACCES", "ENOTEMPTY"]);

/** Deletes a file or a folder, if it is there. */
export const remove = (file: string): Promise<void> => rm(file, PATIENT);

export const removeNow = (file: string): void => rmSync(file, PATIENT);

/** The same patience for a rename, or for a deletion that must not go into folders. */
export async function whenUnlocked<T>(work: () => T | Promise<T>, platform = process.platform): Promise<T> {
  for (let retry = 1; ; retry++) {
    try {
      return await work();
    } catch (error) {
      const { code = "" } = error as NodeJS.ErrnoException;
      if (platform !== "win32" || !LOCKED.has(code) || retry > PATIENT.maxRetries) throw error;
      await sleep(100 * retry);
    }
  }
}
