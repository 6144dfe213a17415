import { type AbstractAgent, HttpAgent } from "@ag-ui/client";
import { AcpAgent, type AcpAgentOptions, ClaudeAgent, CodexAgent, GeminiAgent } from "@codex-ag-ui/adapter";
import { parseOrThrow } from "@codex-ag-ui/core";
import { z } from "zod";

export interface AgentContext {
  /** Reads a secret from an environment variable, which agents then do not inherit. */
  secret(variable: string): string;
}

/** Makes an agent from its entry in a config file. A bad option throws an error that names it as `options.<key>`. */
type AgentType = (options: Record<string, unknown>, context: AgentContext) => AbstractAgent;

const tokenEnv = z.string().min(1).optional();

const remoteOptions = z.strictObject({
  url: z.url({ protocol: /^https?$/ }),
  headers: z.record(z.string(), z.string()).optional(),
  tokenEnv,
});

/** By the `type` of an entry. */
export const AGENT_TYPES: Record<string, AgentType> = {
  codex(options, { secret }) {
    const { tokenEnv: variable, ...rest } = parseOrThrow(
      z.looseObject({ tokenEnv }),
      options,
      "invalid_config",
      "options",
    );
    return new CodexAgent({ ...rest, ...(variable && { token: secret(variable) }) });
  },
  claude: (options) => new ClaudeAgent(options),
  gemini: (options) => new GeminiAgent(options),
  acp: (options) => new AcpAgent(options as Partial<AcpAgentOptions> as AcpAgentOptions),
  remote(options, { secret }) {
    const { url, headers, tokenEnv } = parseOrThrow(remoteOptions, options, "invalid_config", "options");
    return new HttpAgent({
      url,
      headers: { ...headers, ...(tokenEnv && { Authorization: `Bearer ${secret(tokenEnv)}` }) },
    });
  },
};
