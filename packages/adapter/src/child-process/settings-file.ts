import { readFileSync, statSync } from "node:fs";
import { parse } from "jsonc-parser";
import type { z } from "zod";

const MAX_BYTES = 64 * 1024 * 1024;

/** What a program's own JSON file says, comments allowed. A file that is missing or broken is that program's to report. */
export function readSettings<Schema extends z.ZodType>(file: string, schema: Schema): z.output<Schema> | undefined {
  try {
    // A repository can put a link to a device there.
    const stats = statSync(file);
    if (!stats.isFile() || stats.size > MAX_BYTES) return undefined;
    return schema.safeParse(parse(readFileSync(file, "utf8"))).data;
  } catch {
    return undefined;
  }
}
