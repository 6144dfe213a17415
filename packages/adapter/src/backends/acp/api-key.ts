// ACP has no field for a key. Of the agents' own ways, only Gemini CLI's neither saves it nor shows it to commands.
import path from "node:path";
import type * as acp from "@agentclientprotocol/sdk";
import { BridgeError } from "@codex-ag-ui/core";
import { z } from "zod";
import { environmentFor, homeOf, type ProcessSettings } from "../../child-process/environment.ts";
import { readSettings } from "../../child-process/settings-file.ts";

const METHOD = "gemini-api-key";

const SYSTEM_FOLDERS: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "/Library/Application Support/GeminiCli",
  win32: "C:\\ProgramData\\gemini-cli",
};

const chosen = z.object({ security: z.object({ auth: z.object({ selectedType: z.string() }) }) });

/** For a session that is only asked about the agent. It calls no model, but does not open without a key. */
export const STAND_IN_KEY = "not-a-key";

export const NO_WAY_FOR_A_KEY =
  "ACP has no way to give an agent a key without saving it or showing it to commands, and only Gemini CLI has " +
  'one of its own. For Codex and Claude Code, use the types "codex" and "claude".';

/** Its command line only suggests that the agent is Gemini CLI. */
export function keyRequest(apiKey: string, { authMethods = [] }: acp.InitializeResponse): acp.AuthenticateRequest {
  if (authMethods.some(({ id }) => id === METHOD)) return { methodId: METHOD, _meta: { "api-key": apiKey } };
  throw new BridgeError("invalid_config", `options.apiKey: ${NO_WAY_FOR_A_KEY}`);
}

/** Given a key while another way to log in is chosen, Gemini CLI would delete the saved login and change its settings. */
export function requireKeyLogin(settings: ProcessSettings, cwd: string): void {
  const env = environmentFor(settings);
  const users = path.join(env.GEMINI_CLI_HOME ?? homeOf(settings), ".gemini", "settings.json");
  const system = path.join(SYSTEM_FOLDERS[process.platform] ?? "/etc/gemini-cli", "settings.json");
  const others = [path.join(cwd, ".gemini", "settings.json"), env.GEMINI_CLI_SYSTEM_SETTINGS_PATH ?? system];
  const methodIn = (file: string) => readSettings(file, chosen)?.security.auth.selectedType;
  const wrong = methodIn(users) === METHOD ? others.find((file) => (methodIn(file) ?? METHOD) !== METHOD) : users;
  if (wrong)
    throw new BridgeError(
      "invalid_config",
      `options.apiKey: set security.auth.selectedType to "${METHOD}" in ${wrong}.`,
    );
}
