import { createHash } from "node:crypto";
import type { Interrupt } from "@ag-ui/core";
import { isObject } from "@codex-ag-ui/core";

/** TanStack AI's client lets a person answer only an interrupt that is bound to its run and its schema in this way. */
export function boundForTanStack(interrupt: Interrupt, runId: string): Interrupt {
  const { id, responseSchema, expiresAt, metadata } = interrupt;
  const binding = {
    v: 1,
    kind: "generic",
    interruptId: id,
    interruptedRunId: runId,
    generation: 0,
    ...(responseSchema && { responseSchemaHash: hashOf(responseSchema) }),
    ...(expiresAt && { expiresAt }),
  };
  return { ...interrupt, metadata: { ...metadata, "tanstack:interruptBinding": binding } };
}

/** Of the schema as it arrives, which is after a trip through JSON. */
function hashOf(schema: object): string {
  const text = sortedJson(JSON.parse(JSON.stringify(schema)));
  return `sha256:${createHash("sha256").update(text).digest("hex")}`;
}

/** JSON with sorted keys. Sorting into a new object would not do, since keys that look like numbers come first there. */
function sortedJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(sortedJson)}]`;
  if (!isObject(value)) return JSON.stringify(value);
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => `${JSON.stringify(key)}:${sortedJson(value[key])}`)}}`;
}
