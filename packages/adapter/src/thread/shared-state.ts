import type { JsonPatch, Tool } from "@ag-ui/core";
import { JsonPatchSchema } from "@ag-ui/core/schemas";
import { isObject, MAX_PAYLOAD, messageOf, parseOrThrow } from "@codex-ag-ui/core";
import jsonPatch from "fast-json-patch";
import { z } from "zod";
import type { StatePrediction } from "../contract/options.ts";

const MAX_OPERATIONS = 1000;

/** Offered beside the frontend's tools and answered by the bridge, so every backend with tools has shared state. */
export const STATE_TOOL: Tool = {
  name: "update_shared_state",
  description:
    "Changes the state that you share with the application, which the user sees at once. " +
    "Takes a JSON Patch (RFC 6902) against the latest shared state, which is {} unless you were shown another.",
  parameters: {
    type: "object",
    required: ["patch"],
    properties: {
      patch: {
        type: "array",
        items: {
          type: "object",
          required: ["op", "path"],
          properties: {
            op: { type: "string", enum: ["add", "remove", "replace", "move", "copy", "test"] },
            path: { type: "string", description: "A JSON Pointer, such as /todos/0/done. End in /- to append." },
            from: { type: "string" },
            value: { description: "Any JSON value." },
          },
        },
      },
    },
  },
};

const stateArgs = z.object({ patch: z.array(z.unknown()).max(MAX_OPERATIONS) });

/** Applies the model's patch whole, or throws an error that tells the model what is wrong with it. */
export function patchState(state: unknown, args: unknown): { state: unknown; delta: JsonPatch } {
  const delta = JsonPatchSchema.parse(parseOrThrow(stateArgs, args, "invalid_input", "arguments").patch) as JsonPatch;
  let next = structuredClone(state);
  for (const [index, operation] of structuredClone(delta).entries()) {
    try {
      next = jsonPatch.applyOperation(next, operation, true).newDocument;
    } catch (error) {
      throw new Error(`Operation ${index} (${operation.op} ${operation.path}): ${messageOf(error).split("\n")[0]}`);
    }
    // Each copy can double the state.
    if (operation.op === "copy") requireFits(next);
  }
  requireFits([next, delta]);
  return { state: next, delta };
}

/** The operations that put a call's arguments into the state. An argument that the model has left out changes nothing. */
export function predictedPatch(predictions: readonly StatePrediction[], args: unknown): JsonPatch {
  return predictions.flatMap(({ tool_argument: name, state_key: key }) => {
    const value = name === undefined ? args : isObject(args) && Object.hasOwn(args, name) ? args[name] : undefined;
    return value === undefined ? [] : [{ op: "add" as const, path: `/${jsonPatch.escapePathComponent(key)}`, value }];
  });
}

function requireFits(value: unknown): void {
  if (JSON.stringify(value).length > MAX_PAYLOAD) throw new Error(`The state would exceed ${MAX_PAYLOAD} characters.`);
}
