import { z } from "zod";
import type { ShapeOf } from "../../contract/options.ts";
import { type SessionOptions, sessionOptions } from "../../process-per-thread/session.ts";

const names = z.array(z.string().min(1)).default([]);

export interface ClaudeAgentOptions extends SessionOptions {
  model?: string;
  effort?: string;
  /** What needs approval. With `default`, edits do, and commands that change anything. */
  permissionMode?: "default" | "acceptEdits" | "auto" | "dontAsk" | "bypassPermissions";
  /** Rules for what needs no approval, such as `Bash(npm test)`. */
  allowedTools?: string[];
  disallowedTools?: string[];
  /** More folders that the agent may reach. */
  additionalDirectories?: string[];
  /** Added to Claude Code's own instructions. */
  instructions?: string;
}

export const claudeOptions = sessionOptions.extend({
  model: z.string().min(1).optional(),
  effort: z.string().min(1).optional(),
  permissionMode: z.enum(["default", "acceptEdits", "auto", "dontAsk", "bypassPermissions"]).default("default"),
  allowedTools: names,
  disallowedTools: names,
  additionalDirectories: names,
  instructions: z.string().optional(),
} satisfies ShapeOf<ClaudeAgentOptions, SessionOptions>);

export type ClaudeSettings = z.output<typeof claudeOptions>;
