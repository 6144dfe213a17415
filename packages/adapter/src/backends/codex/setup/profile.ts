import path from "node:path";
import { BridgeError, isObject, messageOf, readTextFile, realPath } from "@codex-ag-ui/core";
import { parse, TomlError } from "smol-toml";
import { codexHome } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import { merge, type Table, tableOf } from "./tables.ts";

/** The settings that hold paths, by their keys joined with dots. */
const PATHS = [
  /^(model_instructions_file|experimental_compact_prompt_file|model_catalog_json|sqlite_home|log_dir)$/,
  /^(js_repl_node_path|js_repl_node_module_dirs|zsh_path)$/,
  /^sandbox_workspace_write\.writable_roots$/,
  /^skills\.config\.path$/,
  /^agents\..+\.config_file$/,
  /^model_providers\..+\.(auth\.cwd|credential_file)$/,
  /^otel\..+\.tls\.(ca-certificate|client-certificate|client-private-key)$/,
];

/** What Codex calls the source of a hook that comes as an override. */
const OVERRIDES_FILE = path.resolve("/<session-flags>/config.toml");

export function profileFile(settings: CodexSettings): string | undefined {
  return settings.profile && path.resolve(codexHome(settings), `${settings.profile}.config.toml`);
}

export function readProfile(settings: CodexSettings): Table {
  const file = profileFile(settings);
  if (file === undefined) return {};
  try {
    return anchored(parse(readTextFile(file)), path.dirname(file));
  } catch (cause) {
    // Only the first line: the rest quotes the file, which may hold keys.
    const problem = `${cause instanceof TomlError ? `line ${cause.line}: ` : ""}${messageOf(cause).split("\n")[0]}`;
    throw new BridgeError("invalid_config", `Cannot read the profile ${file}: ${problem}`, { cause });
  }
}

/** Makes relative paths start from `folder`. Codex would start those of an override from the workspace. */
export function anchored(table: Table, folder: string): Table {
  const visit = (value: unknown, key: string): unknown => {
    if (Array.isArray(value)) return value.map((entry) => visit(entry, key));
    if (isObject(value) && !(value instanceof Date)) {
      const entries = Object.entries(value).map(([name, entry]) => [name, visit(entry, key ? `${key}.${name}` : name)]);
      return Object.fromEntries(entries);
    }
    const isPath = typeof value === "string" && !/^~([/\\]|$)/.test(value) && PATHS.some((one) => one.test(key));
    return isPath ? path.resolve(folder, value) : value;
  };
  return tableOf(visit(table, ""));
}

/** A hook runs only if it is trusted under the name of its file. The profile's own keep that trust as overrides. */
export function hookTrust(settings: CodexSettings, config: Table): Table {
  const file = profileFile(settings);
  if (file === undefined) return {};
  const names = [file, path.join(realPath(path.dirname(file)), path.basename(file))];
  const renamed = Object.entries(tableOf(tableOf(config.hooks).state)).flatMap(([key, state]) => {
    const name = names.find((one) => key.startsWith(`${one}:`));
    return name ? [{ hooks: { state: { [OVERRIDES_FILE + key.slice(name.length)]: state } } }] : [];
  });
  return merge(...renamed);
}
