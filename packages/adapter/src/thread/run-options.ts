import { BridgeError, parseOrThrow, type RunOptions, runOptionsSchema } from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";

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
