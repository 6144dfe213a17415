// Codex's configuration as nested tables, and as the overrides by dotted key in which it takes one.
import { isObject } from "@codex-ag-ui/core";
import { wellFormedJson } from "../../../json-lines/write.ts";

export type Table = Record<string, unknown>;

export const tableOf = (value: unknown): Table => (isObject(value) ? value : {});

export const stringsOf = (value: unknown): string[] =>
  Array.isArray(value) ? value.filter((entry) => typeof entry === "string") : [];

/** Layers tables as Codex does: a later value wins, and tables are merged key by key. */
export function merge(...tables: Table[]): Table {
  const merged = new Map<string, unknown>();
  for (const [key, value] of tables.flatMap(Object.entries)) {
    if (value !== undefined) merged.set(key, isObject(value) ? merge(tableOf(merged.get(key)), value) : value);
  }
  return Object.fromEntries(merged);
}

/** What is left of `table` to take effect under `above`. */
export function beneath(table: Table, above: Table): Table {
  return Object.fromEntries(
    Object.entries(table).flatMap(([key, value]) => {
      if (above[key] === undefined) return [[key, value]];
      return isObject(value) ? [[key, beneath(value, tableOf(above[key]))]] : [];
    }),
  );
}

export function nested(overrides: Table): Table {
  const tables = Object.entries(overrides).map(([key, value]) =>
    key.split(".").reduceRight((inner, name) => ({ [name]: inner }), value),
  );
  return merge(...tables.map(tableOf));
}

export function dotted(table: Table, prefix = ""): Table {
  return Object.fromEntries(
    Object.entries(table).flatMap(([key, value]) => {
      // Codex splits a key at every dot, so a table with a dot in one of its keys has to stay whole.
      const splits = isObject(value) && Object.keys(value).every((inner) => !inner.includes("."));
      return splits ? Object.entries(dotted(value, `${prefix}${key}.`)) : [[prefix + key, value]];
    }),
  );
}

export const configFlags = (table: Table): string[] =>
  Object.entries(dotted(table)).map(([key, value]) => `--config=${key}=${toToml(value)}`);

/** One inline TOML value. TOML reads JSON's strings, numbers and booleans, but for half a character and a raw DEL. */
function toToml(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(toToml).join(", ")}]`;
  if (!isObject(value)) return wellFormedJson(value).replaceAll("\x7f", "\\u007f");
  return `{${Object.entries(value).map(([key, entry]) => `${toToml(key)} = ${toToml(entry)}`)}}`;
}
