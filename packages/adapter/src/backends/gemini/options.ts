import { z } from "zod";
import { type ProgramOptions, programOptions } from "../../child-process/program.ts";
import type { ShapeOf } from "../../contract/options.ts";
import { type ProvisionOptions, provisionOptions } from "../../contract/provisions.ts";

export interface GeminiAgentOptions
  extends Omit<ProgramOptions, "apiKey">,
    Pick<ProvisionOptions, "baseInstructions" | "instructions"> {
  model?: string;
  /**
   * Nobody can be asked, so this is what it may do: read, also edit the workspace, or also run any command.
   * Default: `auto_edit`, unless the user has chosen less.
   */
  approvalMode?: "default" | "auto_edit" | "yolo";
  /** More folders that the agent may reach. */
  additionalDirectories?: string[];
}

export const geminiOptions = programOptions.extend({
  model: z.string().min(1).optional(),
  approvalMode: z.enum(["default", "auto_edit", "yolo"]).optional(),
  baseInstructions: provisionOptions.baseInstructions,
  instructions: provisionOptions.instructions,
  additionalDirectories: z.array(z.string().min(1)).default([]),
} satisfies ShapeOf<GeminiAgentOptions, ProgramOptions>);

export type GeminiSettings = z.output<typeof geminiOptions>;
