import { z } from "zod";
import type { RunOptions } from "./payloads.ts";

// These reach command lines and prompts, so none may look like a flag or hold a shell's punctuation.
const name = z.string().regex(/^\w[\w.:/@+[\]-]{0,199}$/, "expected a name of letters, digits and . : / @ + -");
const branch = z.string().regex(/^[\p{L}\p{N}_][\p{L}\p{N}_./@+#=,-]{0,254}$/u, "expected a branch name");
const sha = z.string().regex(/^[0-9a-f]{4,64}$/i, "expected a commit hash");

/** `forwardedProps.bridge`. */
export const runOptionsSchema = z.strictObject({
  model: name.optional(),
  effort: name.optional(),
  mode: z.literal("plan").optional(),
  outputSchema: z.record(z.string(), z.unknown()).optional(),
  review: z
    .discriminatedUnion("type", [
      z.strictObject({ type: z.literal("uncommitted") }),
      z.strictObject({ type: z.literal("branch"), branch }),
      z.strictObject({ type: z.literal("commit"), sha }),
      z.strictObject({ type: z.literal("custom"), instructions: z.string().trim().min(1).max(20_000) }),
    ])
    .optional(),
  compact: z.boolean().optional(),
  command: z.boolean().optional(),
  serviceTier: name.optional(),
  history: z.enum(["append", "replace"]).optional(),
  rewind: z.string().optional(),
  partial: z.boolean().optional(),
  onDisconnect: z.enum(["cancel", "continue"]).optional(),
}) satisfies z.ZodType<RunOptions>;
