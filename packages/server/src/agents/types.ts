import type { AbstractAgent } from "@ag-ui/client";
import {
  AcpAgent,
  type AcpAgentOptions,
  ClaudeAgent,
  type ClaudeAgentOptions,
  CodexAgent,
  type CodexAgentOptions,
  GeminiAgent,
  type GeminiAgentOptions,
} from "@codex-ag-ui/adapter";
import { parseOrThrow } from "@codex-ag-ui/core";
import { z } from "zod";
import { RemoteAgent } from "./remote.ts";

export interface AgentContext {
  /** Reads a secret from an environment variable, which agents then do not inherit. */
  secret(variable: string): string;
}

/** Makes an agent from its entry in a config file. A bad option throws an error that names it as `options.<key>`. */
export type AgentType = (options: never, context: AgentContext) => AbstractAgent;

const tokenEnv = z.string().min(1).optional();

const remoteOptions = z.strictObject({
  url: z.url({ protocol: /^https?$/ }),
  headers: z.record(z.string(), z.string()).optional(),
  tokenEnv,
});

/** By the `type` of an entry. */
export const AGENT_TYPES = {
  codex(options: CodexAgentOptions & { tokenEnv?: string }, { secret }): AbstractAgent {
    const { tokenEnv: variable, ...rest } = parseOrThrow(
      z.looseObject({ tokenEnv }),
      options,
      "invalid_config",
      "options",
    );
    return new CodexAgent({ ...rest, ...(variable && { token: secret(variable) }) });
  },
  claude: (options: ClaudeAgentOptions): AbstractAgent => new ClaudeAgent(options),
  gemini: (options: GeminiAgentOptions): AbstractAgent => new GeminiAgent(options),
  acp: (options: AcpAgentOptions): AbstractAgent => new AcpAgent(options),
  remote(options: z.input<typeof remoteOptions>, { secret }): AbstractAgent {
    const { url, headers, tokenEnv } = parseOrThrow(remoteOptions, options, "invalid_config", "options");
    return new RemoteAgent({
      url,
      headers: { ...headers, ...(tokenEnv && { Authorization: `Bearer ${secret(tokenEnv)}` }) },
    });
  },
} satisfies Record<string, AgentType>;

type Types = typeof AGENT_TYPES;

/** A `type`, which is `codex` if it is left out, with the options of that type. */
export type TypedOptions = {
  [Type in keyof Types]: (Type extends "codex" ? { type?: Type } : { type: Type }) & Parameters<Types[Type]>[0];
}[keyof Types];
