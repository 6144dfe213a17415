import { existsSync } from "node:fs";
import path from "node:path";
import { BridgeError, isObject } from "@codex-ag-ui/core";
import { codexEnvironment } from "../binary.ts";
import { codexHome } from "../config.ts";
import { codexFailure } from "../failure.ts";
import type { CodexSettings } from "../options.ts";
import { readProfile } from "../setup/profile.ts";
import { configFlags, merge, nested, tableOf } from "../setup/tables.ts";
import { asInvalidConfig, type Connection } from "./connection.ts";
import { results } from "./protocol.ts";

/** Codex would write its environment, and so a key in it, to a file in its home. */
export const NO_SNAPSHOT = { features: { shell_snapshot: false } };

/** With these, a login is kept in the app-server's memory. It then sees none that is saved. */
export const UNSAVED_LOGIN = configFlags({ cli_auth_credentials_store: "ephemeral", ...NO_SNAPSHOT });

/**
 * Gives the API key from the environment that Codex should use, if it should use one. `CODEX_API_KEY` goes before
 * a saved login, as in `codex exec`. `OPENAI_API_KEY` is often set for other programs, so it goes after.
 * Throws if there is neither: Codex does not fail a turn for want of a login, but retries it.
 */
export async function keyToUse(settings: CodexSettings, connection: Connection): Promise<string | undefined> {
  // With a configuration that it cannot read, Codex starts on its defaults, which may be another provider.
  const { config } = await connection.request("config/read", {}, results.config).catch(asInvalidConfig);
  const overrides = merge(readProfile(settings), nested(settings.config));
  const provider = overrides.model_provider;
  const { account, requiresOpenaiAuth } = await connection.request("account/read", {}, results.account);
  const chosen = tableOf(tableOf(merge(config, overrides).model_providers)[String(provider)]);
  if (!(provider === undefined ? requiresOpenaiAuth : provider === "openai" || chosen.requires_openai_auth))
    return undefined;

  // An attached app-server is shared, and its login is not ours to change.
  const env: Record<string, string | undefined> = settings.url === undefined ? codexEnvironment(settings) : {};
  if (env.CODEX_API_KEY) return env.CODEX_API_KEY;
  // An app-server whose own provider needs no login does not tell whether it has one.
  if (account || (!requiresOpenaiAuth && existsSync(path.join(codexHome(settings), "auth.json")))) return undefined;
  if (env.OPENAI_API_KEY || !requiresOpenaiAuth) return env.OPENAI_API_KEY || undefined;
  const where = settings.home === undefined ? "where it runs" : `with CODEX_HOME set to ${settings.home}`;
  const otherwise = settings.url === undefined ? " Or set CODEX_API_KEY." : "";
  throw new BridgeError(
    "not_logged_in",
    `Codex is not logged in. Run "npx @openai/codex login" ${where}, then try again.${otherwise}`,
  );
}

/** Whether a message from Codex says that the model's API has refused the login. */
export function isRefusal(message: unknown): boolean {
  if (!isObject(message) || message.method !== "turn/completed") return false;
  const { error } = tableOf(tableOf(message.params).turn);
  return isObject(error) && codexFailure(String(error.message), error.codexErrorInfo).code === "unauthorized";
}
