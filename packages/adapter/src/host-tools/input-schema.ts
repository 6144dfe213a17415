import { isObject, messageOf } from "@codex-ag-ui/core";
import { z } from "zod";

export interface InputSchema {
  json: Record<string, unknown>;
  /** Resolves to the input as the schema reads it. Rejects with what is wrong, in words for the model. */
  parse(input: unknown): Promise<unknown>;
}

type Issue = { message: string; path?: readonly (PropertyKey | { key: PropertyKey })[] };

/** https://standardschema.dev */
interface Standard {
  validate(input: unknown): Awaitable<{ value?: unknown; issues?: readonly Issue[] }>;
  jsonSchema?: { input(options: { target: string }): Record<string, unknown> };
}

/** What the AI SDK's `jsonSchema()` and `zodSchema()` give. */
interface Wrapped {
  jsonSchema: Record<string, unknown>;
  validate?(input: unknown): Awaitable<{ success: true; value: unknown } | { success: false; error: unknown }>;
}

type Awaitable<T> = T | PromiseLike<T>;

/** Throws for a schema that cannot be shown to a model, or cannot be checked against. */
export function readInputSchema(given: object): InputSchema {
  const schema = "~standard" in given ? standard(given["~standard"] as Standard) : plain(given);
  if (schema.json.type !== "object") throw new Error('expected a schema of type "object"');
  const { $schema: _, ...json } = schema.json;
  return { ...schema, json };
}

function standard({ validate, jsonSchema }: Standard): InputSchema {
  if (!jsonSchema) throw new Error("it gives no JSON Schema. Use Zod 4, or wrap it in the AI SDK's zodSchema()");
  return {
    json: jsonSchema.input({ target: "draft-07" }),
    async parse(input) {
      const { value, issues } = await validate(input);
      if (issues) throw new Error(issues.slice(0, 10).map(describe).join("; "));
      return value;
    },
  };
}

function plain(given: object): InputSchema {
  // The AI SDK's lazy schemas are functions.
  if (typeof given === "function") return readInputSchema(given());
  const wrapped = isObject(given) && isObject(given.jsonSchema) ? (given as unknown as Wrapped) : undefined;
  const json = wrapped?.jsonSchema ?? (given as Record<string, unknown>);
  const validate = wrapped?.validate;
  if (!validate) return { json, parse: standard(z.fromJSONSchema(json)["~standard"]).parse };
  return {
    json,
    async parse(input) {
      const result = await validate(input);
      if (!result.success) throw new Error(messageOf(result.error));
      return result.value;
    },
  };
}

const describe = ({ message, path = [] }: Issue) =>
  `${["input", ...path.map((step) => String(typeof step === "object" ? step.key : step))].join(".")}: ${message}`;
