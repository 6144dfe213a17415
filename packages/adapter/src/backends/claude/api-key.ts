// How a turn's own key reaches Claude Code, and how the operator's is kept from commands.
import { BridgeError } from "@codex-ag-ui/core";
import { quote } from "shlex";
import { type Environment, environmentFor } from "../../child-process/environment.ts";
import type { Extras } from "../../child-process/program.ts";
import { temporaryFiles, type WriteFile } from "../../child-process/scratch.ts";
import type { Session } from "../../process-per-thread/session.ts";
import type { ClaudeSettings } from "./options.ts";
import { usersVariables } from "./settings.ts";

const CLOUD = /^CLAUDE_CODE_USE_(BEDROCK|VERTEX|FOUNDRY|MANTLE|GATEWAY|ANTHROPIC_\w+)$/;
const OWN_KEYS = ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN"];

/** A cloud bills the operator's account there, whatever key is given. */
export function requireKeysApply(settings: ClaudeSettings): void {
  const [cloud] =
    Object.entries(environmentFor(settings)).find(([name, on]) => CLOUD.test(name) && !/^(0|false|)$/i.test(on)) ?? [];
  if (cloud) throw new BridgeError("invalid_config", `options.apiKey: with ${cloud}, Claude Code takes no API key.`);
}

/** Opens a session with a turn's own key, or else with the operator's. */
export function openWithKeys(settings: ClaudeSettings, apiKey: string | undefined, open: (keys: Extras) => Session) {
  if (apiKey !== undefined) return open(keyed(settings, apiKey));
  const files = temporaryFiles();
  try {
    const session = open(hidingOwnKeys(settings, files.write));
    void session.child.exited.then(files.remove);
    return session;
  } catch (error) {
    files.remove();
    throw error;
  }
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

/** Commands inherit its environment, but it has each of them source `CLAUDE_ENV_FILE` first. */
function hidingOwnKeys(settings: ClaudeSettings, write: WriteFile): Extras {
  const given = { ...environmentFor(settings), ...usersVariables(settings) };
  if (!OWN_KEYS.some((name) => given[name])) return {};
  const usersOwn = given.CLAUDE_ENV_FILE ? `. ${quote(given.CLAUDE_ENV_FILE)}\n` : "";
  return { env: { CLAUDE_ENV_FILE: write("environment.sh", `unset ${OWN_KEYS.join(" ")}\n${usersOwn}`) } };
}
