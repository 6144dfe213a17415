// The files that an agent names in its events, without their content.
import { closeSync, fstatSync, readFileSync, readSync, statSync } from "node:fs";
import path from "node:path";
import { MAX_IMAGE_BYTES } from "@codex-ag-ui/core";
import type { TurnEventOf } from "../../contract/events.ts";
import { openWithin } from "./within.ts";

/**
 * Reads an image of which the agent has given only the path. It does so at once, before the agent's next step can
 * change the file. An agent that is `confined` to its folder must not get the bridge to read outside it.
 */
export function withImageData(event: TurnEventOf<"image">, folder: string | undefined, confined: boolean) {
  if (event.data !== undefined || event.path === undefined || folder === undefined) return event;
  const descriptor = openWithin(confined ? folder : path.parse(folder).root, path.resolve(folder, event.path));
  if (descriptor === undefined) return event;
  try {
    // Enough to tell that it is too large.
    const bytes = Buffer.alloc(Math.min(fstatSync(descriptor).size, MAX_IMAGE_BYTES + 3));
    return { ...event, data: bytes.toString("base64", 0, readSync(descriptor, bytes)) };
  } catch {
    return event;
  } finally {
    closeSync(descriptor);
  }
}

/** A file that an edit would replace, or that holds a background command's output. Nothing, if it is longer. */
export function namedText(folder: string, file: string, maxBytes: number): string | undefined {
  try {
    const stats = statSync(path.resolve(folder, file));
    return stats.isFile() && stats.size <= maxBytes ? readFileSync(path.resolve(folder, file), "utf8") : undefined;
  } catch {
    return undefined;
  }
}
