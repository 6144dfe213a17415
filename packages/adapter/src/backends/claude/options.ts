import { z } from "zod";
import type { Placed } from "../../child-process/place.ts";
import type { ShapeOf } from "../../contract/options.ts";
import { type ProvisionOptions, provisionOptions } from "../../contract/provisions.ts";
import { type SessionOptions, sessionOptions } from "../../process-per-thread/session.ts";

const names = z.array(z.string().min(1)).default([]);

export interface ClaudeAgentOptions extends SessionOptions, ProvisionOptions {
  model?: string;
  effort?: string;
  /** What needs approval. With `default`, edits do, and commands that change anything. Default: that, or the user's `dontAsk`. */
  permissionMode?: "default" | "acceptEdits" | "auto" | "dontAsk" | "bypassPermissions";
  /** Rules for what needs no approval, such as `Bash(npm test)`. */
  allowedTools?: string[];
  disallowedTools?: string[];
  /** More folders that the agent may reach. */
  additionalDirectories?: string[];
}

export const claudeOptions = sessionOptions.extend({
  model: z.string().min(1).optional(),
  effort: z.string().min(1).optional(),
  permissionMode: z.enum(["default", "acceptEdits", "auto", "dontAsk", "bypassPermissions"]).optional(),
  allowedTools: names,
  disallowedTools: names,
  additionalDirectories: names,
  ...provisionOptions,
} satisfies ShapeOf<ClaudeAgentOptions, SessionOptions>);

export type ClaudeSettings = z.output<typeof claudeOptions> & Placed;
