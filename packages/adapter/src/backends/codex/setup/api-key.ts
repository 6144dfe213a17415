// How a turn's own key reaches the model, and how the operator's are kept from commands.
import { BridgeError } from "@codex-ag-ui/core";
import { codexEnvironment } from "../binary.ts";
import type { CodexSettings } from "../options.ts";
import { beneath, type Table, tableOf } from "./tables.ts";

/** The id of the provider that carries a turn's key. */
const KEYED_PROVIDER = "codex-ag-ui";

/** Codex then neither reads the login in its home nor saves one. */
export const NO_SAVED_LOGIN = { cli_auth_credentials_store: "ephemeral" };

/** Of a header, or of a parameter in a URL. */
const CREDENTIAL = /^(authorization|(x-)?(goog-)?api[-_]?key|key|access_token)$/i;

export const providerIdOf = (config: Table): string => String(config.model_provider ?? "openai");

/** Codex's other built-in providers run a model on this machine, or bill the operator's account in a cloud. */
export function requireKeysApply(config: Table): void {
  const id = providerIdOf(config);
  const { name, aws } = tableOf(tableOf(config.model_providers)[id]);
  if (id === "openai" || (name && !aws && !id.startsWith("amazon-bedrock"))) return;
  throw new BridgeError("invalid_config", `options.apiKey: Codex's model provider "${id}" takes no API key.`);
}

/**
 * The configured provider, without the operator's credentials. It has to be a copy: the built-in one cannot be
 * changed, and an override cannot take away another's `env_key`, which would go before the turn's key.
 */
export function keylessProvider(config: Table): Table {
  requireKeysApply(config);
  const id = providerIdOf(config);
  // Codex tells by the name which of OpenAI's own features it can use.
  if (id === "openai")
    return {
      name: "OpenAI",
      base_url: config.openai_base_url ?? "https://api.openai.com/v1",
      supports_websockets: true,
    };
  const { env_key, env_key_instructions, experimental_bearer_token, auth, requires_openai_auth, ...provider } = tableOf(
    tableOf(config.model_providers)[id],
  );
  const without = (table: unknown) =>
    Object.fromEntries(Object.entries(tableOf(table)).filter(([name]) => !CREDENTIAL.test(name)));
  const { http_headers, env_http_headers, query_params } = provider;
  return {
    ...provider,
    http_headers: without(http_headers),
    env_http_headers: without(env_http_headers),
    query_params: without(query_params),
  };
}

/** The overrides that have a thread call this provider, and its sub-agents, reviews and compactions too. */
export const usingProvider = (provider: Table): Table => ({
  model_provider: KEYED_PROVIDER,
  model_providers: { [KEYED_PROVIDER]: provider },
  // Codex would spend the key on summaries of all the threads in its home, whoever they belong to.
  features: { memories: false },
});

/**
 * The overrides that blank Codex's own keys in its commands, which inherit its environment. `OPENAI_API_KEY` is the
 * project's unless Codex logs in with it. A value that the user has set for commands stands.
 */
export function hiddenKeys(settings: CodexSettings, config: Table): Table {
  const env: Record<string, string | undefined> = codexEnvironment(settings);
  const names = [
    "CODEX_API_KEY",
    ...(env.OPENAI_API_KEY === settings.loginKey ? ["OPENAI_API_KEY"] : []),
    ...Object.values(tableOf(config.model_providers)).flatMap(keyVariablesOf),
  ];
  const blanks = hiding(names.filter((name) => env[name]));
  return beneath(blanks, { shell_environment_policy: config.shell_environment_policy });
}

export function hiding(variables: string[]): Table {
  if (variables.length === 0) return {};
  return {
    // Codex would write its environment, and so a key in it, to a file in its home.
    features: { shell_snapshot: false },
    shell_environment_policy: { set: Object.fromEntries(variables.map((name) => [name, ""])) },
  };
}

function keyVariablesOf(provider: unknown): string[] {
  const { env_key, env_http_headers } = tableOf(provider);
  const inHeaders = Object.entries(tableOf(env_http_headers)).filter(([header]) => CREDENTIAL.test(header));
  return [env_key, ...inHeaders.map(([, name]) => name)].filter((name) => typeof name === "string");
}
