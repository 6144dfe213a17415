import { BridgeError, type Workspace } from "@codex-ag-ui/core";
import type { ProcessOptions, ProcessSettings } from "../../child-process/environment.ts";
import { geminiSettingsIn } from "../../child-process/gemini-trust.ts";
import { settingsIn } from "../../child-process/place.ts";
import { CLAUDE_FILES, filesOfProject } from "../../child-process/trust.ts";

/** The agents that are known to obey any folder without asking, by their command lines, and the files that they obey. */
const UNASKING: [RegExp, string[]][] = [
  [/codex-acp/, [".codex/config.toml", ".codex/hooks.json", ".codex/rules"]],
  [/claude-(agent|code)-acp/, CLAUDE_FILES],
  [/\bopencode\b/, ["opencode.json", "opencode.jsonc", ".opencode"]],
];

/** ACP has no way to have a folder's settings left out. So such an agent is not started in a folder that has some. */
export function requireTrust(settings: ProcessOptions, command: string[], cwd: string): void {
  if (settings.trustWorkspace) return;
  const names = UNASKING.flatMap(([agent, files]) => (agent.test(command.join(" ")) ? files : []));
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
  if (!/gemini/.test(command.join(" "))) return settingsIn(settings, workspace);
  const here = geminiSettingsIn(settings, workspace);
  return here.trustWorkspace ? { ...here, env: { ...here.env, GEMINI_CLI_TRUST_WORKSPACE: "true" } } : here;
}
