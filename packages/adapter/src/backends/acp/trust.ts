import { BridgeError, type Workspace } from "@codex-ag-ui/core";
import type { ProcessOptions, ProcessSettings } from "../../child-process/environment.ts";
import { geminiSettingsIn } from "../../child-process/gemini-trust.ts";
import {
  CLAUDE_RULES,
  CODEX_RULES,
  GEMINI_RULES,
  type PathRules,
  requireRulesHold,
} from "../../child-process/path-rules.ts";
import { settingsIn } from "../../child-process/place.ts";
import { CLAUDE_FILES, filesOfProject } from "../../child-process/trust.ts";

/** The agents that are known by their command lines. `obeys`: the files that it obeys in any folder, without asking. */
const KNOWN: { line: RegExp; obeys: string[]; rules?: PathRules; oldest: string }[] = [
  {
    line: /codex-acp/,
    obeys: [".codex/config.toml", ".codex/hooks.json", ".codex/rules"],
    rules: CODEX_RULES,
    oldest: "2.13.0",
  },
  { line: /claude-(agent|code)-acp/, obeys: CLAUDE_FILES, rules: CLAUDE_RULES, oldest: "0.49.0" },
  // Its rules name files relative to the project, so they hold in a copy.
  { line: /\bopencode\b/, obeys: ["opencode.json", "opencode.jsonc", ".opencode"], oldest: "1.19.5" },
  { line: /gemini/, obeys: [], rules: GEMINI_RULES, oldest: "0.72.0" },
];

export const isGemini = (command: string[]): boolean => /gemini/.test(command.join(" "));

const knownBy = (command: string[]) => KNOWN.filter(({ line }) => line.test(command.join(" ")));

/** The oldest version that is supported, of an agent that is known. */
export const oldestOf = (command: string[]): string | undefined => knownBy(command)[0]?.oldest;

export function requireOwnRulesHold(
  settings: ProcessOptions,
  command: string[],
  workspace: Workspace | undefined,
): void {
  for (const { rules } of knownBy(command)) if (rules) requireRulesHold(rules, settings, workspace);
}

/** ACP has no way to have a folder's settings left out. So such an agent is not started in a folder that has some. */
export function requireTrust(settings: ProcessOptions, command: string[], cwd: string): void {
  if (settings.trustWorkspace) return;
  const names = knownBy(command).flatMap(({ obeys }) => obeys);
  const found = filesOfProject(settings, cwd, names);
  if (found.length === 0) return;
  throw new BridgeError(
    "invalid_folder",
    `This agent would obey the folder's own settings, which can start programs: ${found.join(", ")}. If you trust them, set "trustWorkspace".`,
  );
}

/** Gemini CLI leaves out the settings of a folder that it does not trust, and this variable gives it the trust. */
export function acpSettingsIn<Settings extends ProcessSettings>(
  settings: Settings,
  command: string[],
  workspace?: Workspace,
) {
  if (!isGemini(command)) return settingsIn(settings, workspace);
  const here = geminiSettingsIn(settings, workspace);
  return here.trustWorkspace ? { ...here, env: { ...here.env, GEMINI_CLI_TRUST_WORKSPACE: "true" } } : here;
}
