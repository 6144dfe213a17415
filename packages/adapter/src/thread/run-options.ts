import { BridgeError, parseOrThrow, type RunOptions, runOptionsSchema } from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";

const NOT_BESIDE = ["mode", "outputSchema", "serviceTier", "command", "compact"] as const;

/** Reads a run's options, and refuses those that the backend cannot honour. */
export function readRunOptions(forwardedProps: { bridge?: unknown } | undefined, backend: Backend): RunOptions {
  const options = parseOrThrow(
    runOptionsSchema,
    forwardedProps?.bridge ?? {},
    "invalid_input",
    "forwardedProps.bridge",
  );
  const { custom, output } = backend.capabilities;
  const { model, effort, planMode: mode, review, compact, commands: command, serviceTier } = custom.bridge;
  for (const [option, supported] of Object.entries({
    model,
    effort,
    mode,
    review,
    compact,
    command,
    serviceTier,
    outputSchema: output?.structuredOutput,
  })) {
    if (supported || !options[option as keyof typeof options]) continue;
    throw new BridgeError(
      "unsupported",
      `This ${backend.name} agent does not support forwardedProps.bridge.${option}.`,
    );
  }
  // These two are turns of their own kind, for which Codex takes none of the others.
  const kind = (["review", "compact"] as const).find((option) => options[option]);
  const other = NOT_BESIDE.find((option) => option !== kind && options[option]);
  if (kind && other)
    throw new BridgeError("invalid_input", `forwardedProps.bridge.${kind} cannot be combined with ${other}.`);
  return options;
}
