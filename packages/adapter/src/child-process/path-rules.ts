// A rule that keeps an agent from `/repo/secrets` does not cover that file in a thread's copy of `/repo`. Codex and
// Claude Code are given such rules again for the copy. Gemini CLI and ACP agents read their rules themselves, so a
// copy is refused to one whose user has such a rule.
import { existsSync, readdirSync, statSync } from "node:fs";
import path from "node:path";
import { BridgeError, isObject, realPath, type Workspace } from "@codex-ag-ui/core";
import { z } from "zod";
import { lenient } from "../json-lines/lenient.ts";
import { type Environment, environmentFor, fromHome, homeOf, type ProcessOptions } from "./environment.ts";
import { covering } from "./patterns.ts";
import { inCopy, originalOf } from "./place.ts";
import { readSettings } from "./settings-file.ts";

/** Where a program keeps its user's rules, and the paths for which one of those files denies or asks. */
export interface PathRules {
  files(places: { home: string; project: string; env: Environment }): string[];
  paths: z.ZodType<string[]>;
}

export function requireRulesHold(rules: PathRules, options: ProcessOptions, workspace: Workspace | undefined): void {
  if (!workspace?.copy) return;
  const { origin, root } = workspace.copy;
  const isLost = (pattern: string) => {
    if (!path.isAbsolute(pattern) || inCopy(pattern, workspace) === undefined) return false;
    // With `**` below a folder that the copy lies in too, it covers both.
    const [start = "", below] = pattern.split("**");
    return below === undefined || !covering(realPath(start), ".")(root);
  };
  const places = { home: homeOf(options), project: originalOf(workspace), env: environmentFor(options) };
  for (const file of rules.files(places)) {
    const lost = readSettings(file, rules.paths)?.find((pattern) => isLost(fromHome(pattern, options)));
    if (lost === undefined) continue;
    throw new BridgeError(
      "invalid_config",
      `A rule in ${file} guards ${lost}, and this agent would not apply it to a thread's copy of ${origin}. ` +
        'Write its path relative to the folder, or leave out "workspace".',
    );
  }
}

const strings = z.array(z.string()).catch([]);

/** The keys, from the outermost, that lead to each denial in a table. */
const denialsIn = (table: unknown): string[][] =>
  Object.entries(isObject(table) ? table : {}).flatMap(([key, value]) =>
    value === "deny" || value === "none" ? [[key]] : denialsIn(value).map((keys) => [key, ...keys]),
  );

export const CLAUDE_RULES: PathRules = {
  files: ({ home, project, env }) => [
    path.join(env.CLAUDE_CONFIG_DIR ?? path.join(home, ".claude"), "settings.json"),
    ...["settings.json", "settings.local.json"].map((name) => path.join(project, ".claude", name)),
  ],
  paths: z
    .object({ permissions: z.object({ deny: strings, ask: strings }) })
    .transform(({ permissions: { deny, ask } }) =>
      [...deny, ...ask].flatMap(
        (rule) => /^(?:Read|Edit|Write)\((?:\/(?=\/)|(?=~))(.*)\)$/s.exec(rule.trim())?.[1] ?? [],
      ),
    ),
};

export const CODEX_RULES: PathRules = {
  files: ({ home, project, env }) =>
    [env.CODEX_HOME ?? path.join(home, ".codex"), path.join(project, ".codex")].map((one) =>
      path.join(one, "config.toml"),
    ),
  // `permissions.<profile>.filesystem.<path>`, which may be a table of paths within it.
  paths: z
    .object({ permissions: z.unknown() })
    .transform(({ permissions }) => denialsIn(permissions).map((keys) => path.join(...keys.slice(2)))),
};

export const GEMINI_RULES: PathRules = {
  files({ home, env }) {
    const own = path.join(env.GEMINI_CLI_HOME ?? home, ".gemini");
    const named = readSettings(
      path.join(own, "settings.json"),
      z.object({ policyPaths: strings, adminPolicyPaths: strings }),
    );
    return [path.join(own, "policies"), ...Object.values(named ?? {}).flat()]
      .filter(existsSync)
      .flatMap((place) =>
        statSync(place).isDirectory() ? readdirSync(place).map((name) => path.join(place, name)) : place,
      );
  },
  // A pattern is a regular expression over the JSON of a call's arguments.
  paths: z
    .object({ rule: z.array(z.object({ decision: z.string(), argsPattern: lenient(z.string()) })) })
    .transform(({ rule }) =>
      rule.flatMap(({ decision, argsPattern = "" }) =>
        decision === "allow" ? [] : (argsPattern.replaceAll("\\", "").match(/\/[^"()|]+/g) ?? []),
      ),
    ),
};
