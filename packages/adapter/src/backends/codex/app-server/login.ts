import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { BridgeError, digest, type ErrorCode, isObject } from "@codex-ag-ui/core";
import { z } from "zod";
import { codexEnvironment } from "../binary.ts";
import { codexHome } from "../config.ts";
import { codexFailure } from "../failure.ts";
import type { CodexSettings } from "../options.ts";
import { NO_SAVED_LOGIN, providerIdOf, requireKeysApply } from "../setup/api-key.ts";
import { readProfile } from "../setup/profile.ts";
import { setupFiles, stamp } from "../setup/stamp.ts";
import { configFlags, merge, nested, tableOf } from "../setup/tables.ts";
import { asInvalidConfig, type Connection, RefusedError } from "./connection.ts";
import { results } from "./protocol.ts";

/** The flags of an app-server that is to be given a key. It keeps that in memory, and sees no login that is saved. */
export const loginFlags = ({ loginKey, apiKey }: CodexSettings): string[] =>
  loginKey === undefined && apiKey === undefined ? [] : configFlags(NO_SAVED_LOGIN);

/** What Codex is to show the model's API. */
interface Credentials {
  /** From the environment. */
  apiKey?: string;
  /** A login that is saved from now on would take their place. */
  followSaved: boolean;
}

/**
 * `CODEX_API_KEY` goes before a saved login, as in `codex exec`. `OPENAI_API_KEY` is often set for other programs,
 * so it goes after. Throws if there is neither: Codex does not fail a turn for want of a login, but retries it.
 */
export async function credentialsToUse(settings: CodexSettings, connection: Connection): Promise<Credentials> {
  // With a configuration that it cannot read, Codex starts on its defaults, which may be another provider.
  const { config } = await connection.request("config/read", {}, results.config).catch(asInvalidConfig);
  const merged = merge(config, readProfile(settings), nested(settings.config));
  if (settings.apiKey !== undefined) {
    requireKeysApply(merged);
    return { followSaved: false };
  }
  const provider = providerIdOf(merged);
  if (provider !== "openai" && !tableOf(tableOf(merged.model_providers)[provider]).requires_openai_auth)
    return { followSaved: false };

  // An attached app-server is shared, and its login is not ours to change.
  const isOurs = settings.url === undefined;
  const env: Record<string, string | undefined> = isOurs ? codexEnvironment(settings) : {};
  if (env.CODEX_API_KEY) return { apiKey: env.CODEX_API_KEY, followSaved: false };
  const { account, requiresOpenaiAuth } = await connection
    .request("account/read", {}, results.account)
    .catch(unchecked);
  // An app-server whose own provider needs no login does not tell whether it has one.
  if (account || (!requiresOpenaiAuth && existsSync(loginFile(settings)))) return { followSaved: isOurs };
  if (env.OPENAI_API_KEY || !requiresOpenaiAuth)
    return { apiKey: env.OPENAI_API_KEY || undefined, followSaved: isOurs };
  const where = settings.home === undefined ? "where it runs" : `with CODEX_HOME set to ${settings.home}`;
  const otherwise = isOurs ? " Or set CODEX_API_KEY." : "";
  throw new BridgeError(
    "not_logged_in",
    `Codex is not logged in. Run "npx @openai/codex login" ${where}, then try again.${otherwise}`,
  );
}

/** Codex asks ChatGPT about a saved login, and refreshes it if need be. */
function unchecked(error: unknown): never {
  if (!(error instanceof RefusedError)) throw error;
  const message = error.message.replace(/^Codex refused \S+/, "Codex could not check its login with ChatGPT:");
  throw new BridgeError(error.code === "unauthorized" ? "not_logged_in" : error.code, message);
}

const loginFile = (settings: CodexSettings) => path.join(codexHome(settings), "auth.json");

/** What tells one saved login from another. A refresh of its tokens changes none of it. */
const savedAccount = z.object({
  OPENAI_API_KEY: z.string().nullish(),
  tokens: z.object({ account_id: z.string().nullish() }).nullish(),
});

/** A running app-server notices neither a login nor a logout. This tells when it has to be replaced for one. */
export class LoginWatch {
  /** As in `Credentials`. */
  followsSaved = false;
  /** Someone has logged in through us since it started. */
  outdated = false;
  readonly filesAreUnchanged: () => boolean;
  readonly #file: string;
  readonly #hadFile: boolean;
  readonly #account: string | undefined;
  readonly #failures = new Set<ErrorCode>();

  constructor(settings: CodexSettings) {
    this.filesAreUnchanged = stamp(setupFiles(settings));
    this.#file = loginFile(settings);
    this.#hadFile = existsSync(this.#file);
    this.#account = this.#readAccount();
  }

  /** Takes each message from Codex. */
  hear(message: unknown): void {
    if (!isObject(message) || message.method !== "turn/completed") return;
    const { error } = tableOf(tableOf(message.params).turn);
    if (isObject(error)) this.#failures.add(codexFailure(String(error.message), error.codexErrorInfo).code);
  }

  /** Replacing an app-server ends its turns. So that waits until it is idle, unless its turns are bound to fail. */
  wantsRestart(isIdle: boolean): boolean {
    if (this.#hadFile && !existsSync(this.#file)) return true;
    const isRefused = this.#failures.has("unauthorized");
    const isUsedUp = this.followsSaved && this.#failures.has("usage_limit");
    const isAnother = this.followsSaved && (this.#readAccount() ?? this.#account) !== this.#account;
    if ((isRefused && !this.filesAreUnchanged()) || (isUsedUp && isAnother)) return true;
    // A login in a keyring changes no file, so after a failure there may always be a new one.
    return isIdle && (this.outdated || isAnother || isRefused || (isUsedUp && !this.#hadFile));
  }

  /** Nothing if there is no file, or Codex is just writing it. */
  #readAccount(): string | undefined {
    try {
      const { OPENAI_API_KEY, tokens } = savedAccount.parse(JSON.parse(readFileSync(this.#file, "utf8")));
      return tokens?.account_id ?? digest(OPENAI_API_KEY ?? "");
    } catch {
      return undefined;
    }
  }
}
