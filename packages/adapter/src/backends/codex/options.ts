import { z } from "zod";
import { processOptions } from "../../process/environment.ts";
import { type AgentOptions, milliseconds } from "../../thread/settings.ts";

export const codexOptions = processOptions.extend({
  /** `app-server` keeps one warm process and streams tokens. `exec` starts a process for each turn and is one-way. */
  transport: z.enum(["app-server", "exec"]).default("app-server"),
  /** `CODEX_HOME`, which holds the login, the configuration and the history. */
  home: z.string().min(1).optional(),
  /** More folders that the agent may write to. */
  additionalDirectories: z.array(z.string().min(1)).default([]),
  /** `false`: no commands, files, MCP servers, sub-agents or approvals. Only frontend tools are left. */
  workspace: z.boolean().default(true),
  model: z.string().min(1).optional(),
  effort: z.string().min(1).optional(),
  sandbox: z.enum(["read-only", "workspace-write", "danger-full-access"]).default("workspace-write"),
  approvalPolicy: z.enum(["untrusted", "on-request", "never"]).default("on-request"),
  /** Added to Codex's own instructions. */
  instructions: z.string().optional(),
  webSearch: z.enum(["disabled", "cached", "live"]).optional(),
  /** Layers `<home>/<profile>.config.toml` over the configuration. */
  profile: z
    .string()
    .regex(/^\w[\w.-]*$/, "expected letters, digits, dots and dashes")
    .optional(),
  /** Overrides of `config.toml`, nested or by dotted key. */
  config: z.record(z.string(), z.json()).default({}),
  /** Keeps threads out of Codex's history. One that Codex no longer holds is seeded from the transcript. */
  ephemeral: z.boolean().default(false),
  /** How long an idle thread stays in the app-server's memory. Unloading ends its background commands. */
  unloadAfterMs: milliseconds.default(600_000),
  /** Attach to an app-server that is already running, in place of starting one. */
  url: z
    .string()
    .regex(/^wss?:\/\/\S+$/, "expected a ws:// or wss:// URL")
    .optional(),
  /** The bearer token of that app-server. */
  token: z.string().min(1).optional(),
});

export type CodexAgentOptions = AgentOptions & z.input<typeof codexOptions>;
export type CodexSettings = z.output<typeof codexOptions>;
