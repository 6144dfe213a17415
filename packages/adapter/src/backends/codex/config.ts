import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { BridgeError, isObject, messageOf } from "@codex-ag-ui/core";
import { parse } from "smol-toml";
import { requireFolder } from "../../child-process/folder.ts";
import { codexEnvironment } from "./binary.ts";
import type { CodexSettings } from "./options.ts";

/** Values by dotted key. A whole table would replace the user's, where a dotted key changes one entry of it. */
export type Overrides = Record<string, unknown>;

export function codexHome(settings: CodexSettings): string {
  const env: Record<string, string | undefined> = codexEnvironment(settings);
  return env.CODEX_HOME || path.join(env.HOME ?? homedir(), ".codex");
}

/** The workspace and the extra folders. Those of an attached app-server are on its machine, and cannot be checked here. */
export function foldersOf(settings: CodexSettings) {
  const { cwd, additionalDirectories, url, home, env, inheritEnv } = settings;
  if (url !== undefined) return { cwd, extra: additionalDirectories };
  const variable = env && "CODEX_HOME" in env ? env.CODEX_HOME : inheritEnv !== false && process.env.CODEX_HOME;
  if (home !== undefined) requireFolder(home, "home");
  else if (variable) requireFolder(variable, "CODEX_HOME");
  return {
    cwd: requireFolder(cwd ?? process.cwd(), "cwd"),
    extra: additionalDirectories.map((folder) => requireFolder(folder, "additionalDirectories")),
  };
}

/** What both transports set in Codex's configuration. */
export function overridesOf(settings: CodexSettings): Overrides {
  return {
    "tools.update_plan.enabled": true,
    ...dotted(settings.config),
    ...(settings.webSearch && { web_search: settings.webSearch }),
  };
}

/** `codex app-server` refuses `--profile`, so the file is read here and sent as overrides. */
export function profileOf(settings: CodexSettings): Overrides {
  if (settings.profile === undefined) return {};
  const file = path.join(codexHome(settings), `${settings.profile}.config.toml`);
  try {
    return dotted(parse(readFileSync(file, "utf8")));
  } catch (cause) {
    // Only the first line: the rest quotes the file, which may hold keys.
    throw new BridgeError("invalid_config", `Cannot read the profile ${file}: ${messageOf(cause).split("\n")[0]}`, {
      cause,
    });
  }
}

function dotted(table: Record<string, unknown>, prefix = ""): Overrides {
  return Object.fromEntries(
    Object.entries(table).flatMap(([key, value]) => {
      // Codex splits a key at every dot, so a table with a dot in one of its keys has to stay whole.
      const splits = isObject(value) && Object.keys(value).every((inner) => !inner.includes("."));
      return splits ? Object.entries(dotted(value, `${prefix}${key}.`)) : [[prefix + key, value]];
    }),
  );
}
