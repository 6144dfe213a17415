// How a turn's own key reaches Claude Code, and how the operator's is kept from commands.
import { BridgeError } from "@codex-ag-ui/core";
import { type Environment, environmentFor } from "../../child-process/environment.ts";
import type { Extras } from "../../child-process/program.ts";
import type { ClaudeSettings } from "./options.ts";
import { keepScript, usersVariables } from "./settings.ts";

const CLOUD = /^CLAUDE_CODE_USE_(BEDROCK|VERTEX|FOUNDRY|MANTLE|GATEWAY|ANTHROPIC_\w+)$/;
const OWN_KEYS = ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN"];
const USERS_FILE = "CODEX_AG_UI_USERS_ENV_FILE";

/** A cloud bills the operator's account there, whatever key is given. */
export function requireKeysApply(settings: ClaudeSettings): void {
  const [cloud] =
    Object.entries(environmentFor(settings)).find(([name, on]) => CLOUD.test(name) && !/^(0|false|)$/i.test(on)) ?? [];
  if (cloud) throw new BridgeError("invalid_config", `options.apiKey: with ${cloud}, Claude Code takes no API key.`);
}

/** What a process is started with, to call the model with this key and with nothing of the operator's. */
export function keyed(settings: ClaudeSettings, apiKey: string, platform = process.platform): Extras {
  const given = { ...environmentFor(settings), ...usersVariables(settings) };
  // With this it takes no credentials from its settings, and hands none on to commands.
  const env: Environment = { CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST: "1" };
  // Nor does it then take the way to the model from there.
  const { ANTHROPIC_BASE_URL: url, ANTHROPIC_CUSTOM_HEADERS: headers } = given;
  if (url) env.ANTHROPIC_BASE_URL = url;
  if (headers) env.ANTHROPIC_CUSTOM_HEADERS = headers.replace(/^\s*(authorization|x-api-key)\s*:.*$/gim, "");
  // Windows has no such pipe, and no /proc that would show the variable.
  if (platform === "win32") return { env: { ...env, ANTHROPIC_API_KEY: apiKey } };
  return { env: { ...env, CLAUDE_CODE_API_KEY_FILE_DESCRIPTOR: "3" }, pipedKey: apiKey };
}

/** Commands inherit its environment, but it has each of them run `CLAUDE_ENV_FILE` first. */
export function hidingOwnKeys(settings: ClaudeSettings): Extras {
  const given = { ...environmentFor(settings), ...usersVariables(settings) };
  if (!OWN_KEYS.some((name) => given[name])) return {};
  const script = `unset ${OWN_KEYS.join(" ")}\nif [ -f "$${USERS_FILE}" ]; then . "$${USERS_FILE}"; fi\n`;
  const file = keepScript(settings, "without-keys.sh", script);
  return file ? { env: { CLAUDE_ENV_FILE: file, [USERS_FILE]: given.CLAUDE_ENV_FILE ?? "" } } : {};
}
