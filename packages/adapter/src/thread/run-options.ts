import { z } from "zod";
import type { RunOptions } from "../client/payloads.ts";
import type { Backend } from "../turn/backend.ts";
import { BridgeError, parseOrThrow } from "../turn/error.ts";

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
    ])
    .optional(),
  history: z.enum(["append", "replace"]).optional(),
  onDisconnect: z.enum(["cancel", "continue"]).optional(),
}) satisfies z.ZodType<RunOptions>;

/** Reads a run's options, and refuses those that the backend cannot honour. */
export function readRunOptions(forwardedProps: { bridge?: unknown } | undefined, backend: Backend): RunOptions {
  const options = parseOrThrow(
    runOptionsSchema,
    forwardedProps?.bridge ?? {},
    "invalid_input",
    "forwardedProps.bridge",
  );
  const { custom, output } = backend.capabilities;
  const { model, effort, planMode: mode, review } = custom.bridge;
  for (const [option, supported] of Object.entries({
    model,
    effort,
    mode,
    review,
    outputSchema: output?.structuredOutput,
  })) {
    if (supported || options[option as keyof RunOptions] === undefined) continue;
    throw new BridgeError(
      "unsupported",
      `This ${backend.name} agent does not support forwardedProps.bridge.${option}.`,
    );
  }
  if (options.review && (options.mode || options.outputSchema)) {
    throw new BridgeError(
      "invalid_input",
      "forwardedProps.bridge.review cannot be combined with mode or outputSchema.",
    );
  }
  return options;
}
