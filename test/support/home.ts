import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { parse, stringify } from "smol-toml";
import { merge } from "../../packages/adapter/src/backends/codex/setup/tables.ts";

/** Writes files under a folder. An object becomes TOML or JSON, and is merged into a config.toml that is there. */
export function writeFiles(root, files) {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(root, name);
    mkdirSync(path.dirname(file), { recursive: true });
    const before = name === "home/config.toml" ? parse(readFileSync(file, "utf8")) : {};
    const encode = (table) => (name.endsWith(".toml") ? stringify(merge(before, table)) : JSON.stringify(table));
    writeFileSync(file, typeof content === "string" ? content : encode(content));
  }
}
