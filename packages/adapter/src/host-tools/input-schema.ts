import { isObject, messageOf } from "@codex-ag-ui/core";
import { validatorOf } from "./json-schema.ts";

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
  jsonSchema: Awaitable<Record<string, unknown>>;
  validate?(input: unknown): Awaitable<{ success: true; value: unknown } | { success: false; error: unknown }>;
}

type Awaitable<T> = T | PromiseLike<T>;

/** Throws for a schema that cannot be shown to a model, or cannot be checked against. Only a promised one is waited for. */
export function readInputSchema(given: object): InputSchema | Promise<InputSchema> {
  if ("~standard" in given) return declarable(standard(given["~standard"] as Standard));
  // The AI SDK's lazy schemas are functions.
  if (typeof given === "function") return readInputSchema(given());
  if (isPromised<object>(given)) return Promise.resolve(given).then(readInputSchema);
  const { jsonSchema, validate } = given as Wrapped;
  if (!isObject(jsonSchema)) return declarable(plain(given as Record<string, unknown>));
  const read = (json: Record<string, unknown>) => declarable(plain(json, validate));
  return isPromised<Record<string, unknown>>(jsonSchema) ? Promise.resolve(jsonSchema).then(read) : read(jsonSchema);
}

const isPromised = <T>(value: object): value is PromiseLike<T> => "then" in value && typeof value.then === "function";

function declarable(schema: InputSchema): InputSchema {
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

function plain(json: Record<string, unknown>, validate?: Wrapped["validate"]): InputSchema {
  if (!validate) return { json, parse: standard(validatorOf(json)["~standard"]).parse };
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
