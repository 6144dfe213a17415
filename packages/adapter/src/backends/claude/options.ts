import { z } from "zod";
import { sessionOptions } from "../../programs/session/session.ts";
import type { AgentOptions } from "../../thread/settings.ts";

const names = z.array(z.string().min(1)).default([]);

export const claudeOptions = sessionOptions.extend({
  model: z.string().min(1).optional(),
  effort: z.string().min(1).optional(),
  /** What needs approval. With `default`, edits do, and commands that change anything. */
  permissionMode: z.enum(["default", "acceptEdits", "auto", "dontAsk", "bypassPermissions"]).default("default"),
  /** Rules for what needs no approval, such as `Bash(npm test)`. */
  allowedTools: names,
  disallowedTools: names,
  /** More folders that the agent may reach. */
  additionalDirectories: names,
  /** Added to Claude Code's own instructions. */
  instructions: z.string().optional(),
});

export type ClaudeAgentOptions = AgentOptions & z.input<typeof claudeOptions>;
export type ClaudeSettings = z.output<typeof claudeOptions>;
