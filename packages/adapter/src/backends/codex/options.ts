import { z } from "zod";
import { type ProcessOptions, processOptions, workspaceOption } from "../../child-process/environment.ts";
import type { Placed } from "../../child-process/place.ts";
import type { RunningExecutor } from "../../contract/executor.ts";
import { milliseconds, type ShapeOf } from "../../contract/options.ts";
import { type ProvisionOptions, provisionOptions } from "../../contract/provisions.ts";

export interface CodexAgentOptions extends ProcessOptions, ProvisionOptions {
  /** `app-server` keeps one warm process and streams tokens. `exec` starts a process for each turn and is one-way. */
  transport?: "app-server" | "exec";
  /** `CODEX_HOME`, which holds the login, the configuration and the history. */
  home?: string;
  /** More folders that the agent may write to. */
  additionalDirectories?: string[];
  /** `false`: no commands, files, sub-agents or inherited MCP servers. Frontend tools, `tools` and `mcpServers` are left. */
  workspace?: ProcessOptions["workspace"];
  model?: string;
  effort?: string;
  /**
   * Default: what the user has set up, but never no sandbox. If nothing, `workspace-write`. Deny rules always hold.
   * `isolated` is for strangers: the agent reaches the system's programs and its own folder, and nothing else.
   */
  sandbox?: "read-only" | "workspace-write" | "danger-full-access" | "isolated";
  /** Default: the user's own, else `on-request`. */
  approvalPolicy?: "untrusted" | "on-request" | "never";
  /**
   * Who answers approvals. With `auto_review` it is a model, and neither the client nor `onApproval` is asked.
   * Default: `user`. The user's own setting holds only for the operator, and only with no `onApproval`.
   */
  approvalsReviewer?: "user" | "auto_review";
  webSearch?: "disabled" | "cached" | "live";
  /** Layers `<home>/<profile>.config.toml` over the configuration. */
  profile?: string;
  /** Overrides of `config.toml`, nested or by dotted key. */
  config?: Record<string, unknown>;
  /** Keeps threads out of Codex's history. One that Codex no longer holds is seeded from the transcript. */
  ephemeral?: boolean;
  /** How long an idle thread stays in the app-server's memory. Unloading ends its background commands. */
  unloadAfterMs?: number;
  /** Attach to an app-server that is already running, in place of starting one. */
  url?: string;
  /** The bearer token of that app-server. */
  token?: string;
}

export const sandboxMode = z.enum(["read-only", "workspace-write", "danger-full-access"]);

export const codexOptions = processOptions.extend({
  transport: z.enum(["app-server", "exec"]).default("app-server"),
  home: z.string().min(1).optional(),
  additionalDirectories: z.array(z.string().min(1)).default([]),
  workspace: workspaceOption,
  model: z.string().min(1).optional(),
  effort: z.string().min(1).optional(),
  sandbox: z.enum([...sandboxMode.options, "isolated"]).optional(),
  approvalPolicy: z.enum(["untrusted", "on-request", "never"]).optional(),
  approvalsReviewer: z.enum(["user", "auto_review"]).optional(),
  ...provisionOptions,
  webSearch: z.enum(["disabled", "cached", "live"]).optional(),
  profile: z
    .string()
    .regex(/^\w[\w.-]*$/, "expected letters, digits, dots and dashes")
    .optional(),
  config: z.record(z.string(), z.json()).default({}),
  ephemeral: z.boolean().default(false),
  unloadAfterMs: milliseconds.default(600_000),
  url: z.url({ protocol: /^wss?$/, error: "expected a ws:// or wss:// URL" }).optional(),
  token: z.string().min(1).optional(),
} satisfies ShapeOf<CodexAgentOptions, Omit<ProcessOptions, "workspace">>);

/** `isolated` is none of Codex's own modes, so it stands apart. */
export type CodexSettings = Omit<z.output<typeof codexOptions>, "sandbox"> &
  Placed & {
    sandbox?: z.output<typeof sandboxMode>;
    isolated?: true;
    /** Of a thread whose `place` is on one. */
    executor?: RunningExecutor | undefined;
    /** The key from the environment that Codex logs in with. */
    loginKey?: string;
    onApproval?: CodexAgentOptions["onApproval"];
  };
