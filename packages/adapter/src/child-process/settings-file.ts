import { readFileSync, statSync } from "node:fs";
import { parse } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import type { z } from "zod";

const MAX_BYTES = 64 * 1024 * 1024;

/** What a program's own file says, in TOML or in JSON with comments. A file that is missing or broken is that program's to report. */
export function readSettings<Schema extends z.ZodType>(file: string, schema: Schema): z.output<Schema> | undefined {
  try {
    // A repository can put a link to a device there.
    const stats = statSync(file);
    if (!stats.isFile() || stats.size > MAX_BYTES) return undefined;
    const text = readFileSync(file, "utf8");
    return schema.safeParse(file.endsWith(".toml") ? parseToml(text) : parse(text)).data;
  } catch {
    return undefined;
  }
}
