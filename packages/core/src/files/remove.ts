import { rmSync } from "node:fs";
import { rm } from "node:fs/promises";

/** On Windows, a file stays locked for a moment after its program has ended, or while a virus scanner reads it. */
const PATIENT = { recursive: true, force: true, maxRetries: 5 };

/** Deletes a file or a folder, if it is there. */
export const remove = (file: string): Promise<void> => rm(file, PATIENT);

export const removeNow = (file: string): void => rmSync(file, PATIENT);
