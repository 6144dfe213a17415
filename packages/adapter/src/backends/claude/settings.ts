// With `--print`, Claude Code skips its question of trust and obeys any folder. So the question is asked here.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { z } from "zod";
import { type Environment, environmentFor, homeOf } from "../../child-process/environment.ts";
import { lineage } from "../../child-process/folder.ts";
import { inCopy, originalOf } from "../../child-process/place.ts";
import { readSettings } from "../../child-process/settings-file.ts";
import { CLAUDE_FILES, filesOfProject, repositoryOf } from "../../child-process/trust.ts";
import { lenient } from "../../json-lines/lenient.ts";
import type { ClaudeSettings } from "./options.ts";

const rules = z.array(z.string()).catch([]);
const settingsFile = z.object({
  permissions: z.object({ deny: rules, ask: rules, defaultMode: z.string().optional() }),
});
const variablesFile = z.object({ env: z.record(z.string(), z.coerce.string()) });
const stateFile = z.object({
  projects: z.record(z.string(), lenient(z.object({ hasTrustDialogAccepted: z.boolean() }))),
});

/** A folder whose own settings are not to be obeyed. */
export interface Distrust {
  leftOut: string[];
  /** Its rules that can only take power away. They are kept. */
  permissions: { deny: string[]; ask: string[] };
}

export function distrustOf(settings: ClaudeSettings, cwd: string): Distrust | undefined {
  if (isTrusted(settings, cwd)) return undefined;
  // Claude Code finds these only by way of the settings that are left out.
  const above = (repositoryOf(cwd) ?? []).slice(1).map((folder) => path.join(folder, "CLAUDE.md"));
  return {
    leftOut: [...filesOfProject(settings, cwd, CLAUDE_FILES), ...above.filter(existsSync)],
    permissions: { deny: projectRules(settings, cwd, "deny"), ask: projectRules(settings, cwd, "ask") },
  };
}

/** `default` is the strictest mode but for `dontAsk`, which refuses what `default` would ask about. */
export function defaultMode(settings: ClaudeSettings): "default" | "dontAsk" {
  const cwd = path.resolve(settings.cwd ?? ".");
  const files = [userSettings(settings), ...(isTrusted(settings, cwd) ? projectSettings(settings, cwd) : [])];
  const chosen = permissionsIn(files).findLast((one) => one.defaultMode !== undefined);
  return chosen?.defaultMode === "dontAsk" ? "dontAsk" : "default";
}

/** The variables that the user's settings add to its environment. */
export const usersVariables = (settings: ClaudeSettings): Environment =>
  readSettings(userSettings(settings), variablesFile)?.env ?? {};

/**
 * Gives the path of a script that never changes, or nothing if the user's folder is read-only. It lies beside Claude
 * Code's own scripts, because another agent's sandbox would let commands rewrite it in the temporary folder.
 */
export function keepScript(settings: ClaudeSettings, name: string, script: string): string | undefined {
  const file = path.resolve(userSettings(settings), "../session-env/codex-ag-ui", name);
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    if (!existsSync(file)) writeFileSync(file, script);
    return file;
  } catch {
    return undefined;
  }
}

/** The deny rules of the user, the folder and the options. */
export const denyRules = (settings: ClaudeSettings, cwd: string): string[] => [
  ...permissionsIn([userSettings(settings)]).flatMap(({ deny }) => deny),
  ...projectRules(settings, cwd, "deny"),
  ...settings.disallowedTools,
  ...(copiedRules(settings)?.deny ?? []),
];

/** For a copy of a folder: the original's rules, and those whose paths lead into the original, as they read for the copy. */
export function copiedRules(settings: ClaudeSettings): Distrust["permissions"] | undefined {
  const { place } = settings;
  if (!place?.copy) return undefined;
  const moved = (rule: string) => {
    const [, tool, start, rest = ""] = /^(Read|Edit|Write)\((\/\/|~\/)(.*)\)$/s.exec(rule.trim()) ?? [];
    const pattern = tool && inCopy(path.join(start === "~/" ? homeOf(settings) : "/", rest), place, true);
    return pattern
      ? [`${tool}(/${pattern.replaceAll(path.sep, "/")}${pattern === place.copy?.root ? "/**" : ""})`]
      : [];
  };
  const rulesOf = (kind: "deny" | "ask", more: string[] = []) => {
    const originals = projectRules(settings, originalOf(place), kind);
    const users = permissionsIn([userSettings(settings)]).flatMap((permissions) => permissions[kind]);
    return [...originals, ...[...originals, ...users, ...more].flatMap(moved)];
  };
  return { deny: rulesOf("deny", settings.disallowedTools), ask: rulesOf("ask") };
}

const projectRules = (settings: ClaudeSettings, cwd: string, kind: "deny" | "ask") =>
  projectSettings(settings, cwd).flatMap((file) =>
    permissionsIn([file]).flatMap((permissions) => permissions[kind].map((rule) => anchored(rule, file))),
  );

/** In a project's file, `Read(/a)` starts from that project. `Read(//a)` starts from the root wherever it stands. */
function anchored(rule: string, file: string): string {
  const project = path.dirname(path.dirname(file)).replaceAll(path.sep, "/");
  return rule.replace(/^(Read|Edit|Write)\(\/(?!\/)/, (_, tool) => `${tool}(/${project}/`);
}

export function isTrusted(settings: ClaudeSettings, cwd: string): boolean {
  if (settings.trustWorkspace) return true;
  // A copy has the trust of its original, and none from the folders that it happens to lie in.
  if (settings.place?.copy) return false;
  const file = path.join(environmentFor(settings).CLAUDE_CONFIG_DIR ?? homeOf(settings), ".claude.json");
  const projects = readSettings(file, stateFile)?.projects ?? {};
  // Trust in a folder does not extend to a repository that is cloned into it.
  const folders = repositoryOf(cwd) ?? lineage(cwd);
  return folders.some((folder) => projects[folder.replaceAll(path.sep, "/")]?.hasTrustDialogAccepted);
}

const userSettings = (settings: ClaudeSettings) =>
  path.join(environmentFor(settings).CLAUDE_CONFIG_DIR ?? path.join(homeOf(settings), ".claude"), "settings.json");

const projectSettings = (settings: ClaudeSettings, cwd: string) =>
  filesOfProject(settings, cwd, [".claude/settings.json", ".claude/settings.local.json"]);

const permissionsIn = (files: string[]) => files.flatMap((file) => readSettings(file, settingsFile)?.permissions ?? []);
