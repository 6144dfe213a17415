import { z } from "zod";
import { programOptions } from "../../programs/program.ts";
import type { AgentOptions } from "../../thread/settings.ts";

export const geminiOptions = programOptions.extend({
  model: z.string().min(1).optional(),
  /** Nobody can be asked, so this is what it may do: read, also edit the workspace, or also run any command. */
  approvalMode: z.enum(["default", "auto_edit", "yolo"]).default("auto_edit"),
  /** Works in a folder that Gemini CLI has not been told to trust, and so obeys that folder's settings and hooks. */
  trustWorkspace: z.boolean().default(false),
  /** More folders that the agent may reach. */
  additionalDirectories: z.array(z.string().min(1)).default([]),
});

export type GeminiAgentOptions = AgentOptions & z.input<typeof geminiOptions>;
export type GeminiSettings = z.output<typeof geminiOptions>;
