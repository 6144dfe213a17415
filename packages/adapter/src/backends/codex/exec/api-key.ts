import type { Environment } from "../../../child-process/environment.ts";
import { hiding, keylessProvider, NO_SAVED_LOGIN, usingProvider } from "../setup/api-key.ts";
import { merge, type Table, tableOf } from "../setup/tables.ts";

/** Codex runs it once in a process, before any command, and keeps the key for its sub-agents. */
const READ_KEY = { command: "/bin/sh", args: ["-c", "cat <&3"], refresh_interval_ms: 0, timeout_ms: 60_000 };

const KEY_VARIABLE = "CODEX_AG_UI_API_KEY";

/** `exec` takes its configuration on the command line, which every user can read. So a turn's key goes down a pipe. */
export function execKey(apiKey: string, config: Table, platform = process.platform) {
  const { http_headers, ...provider } = keylessProvider(config);
  const env: Environment = {};
  const headers: Table = {};
  for (const [index, [header, value]] of Object.entries(tableOf(http_headers)).entries()) {
    const variable = `CODEX_AG_UI_HEADER_${index}`;
    headers[header] = variable;
    env[variable] = String(value);
  }
  // Windows has no such pipe, and no /proc that would show the variable.
  const isPiped = platform !== "win32";
  if (!isPiped) env[KEY_VARIABLE] = apiKey;
  const keyed = merge(
    provider,
    { env_http_headers: headers },
    isPiped ? { auth: READ_KEY } : { env_key: KEY_VARIABLE },
  );
  return {
    config: merge(NO_SAVED_LOGIN, usingProvider(keyed), hiding(Object.keys(env))),
    env,
    pipedKey: isPiped ? apiKey : undefined,
  };
}
