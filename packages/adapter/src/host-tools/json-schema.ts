import { createRequire } from "node:module";
import { isObject } from "@codex-ag-ui/core";
import type { ErrorObject, Options } from "ajv";
import type { Ajv2019 } from "ajv/dist/2019.js";
import { z } from "zod";

/** `\p{L}` needs the flag, and `\-` is an error with it. People write both. */
function patternOf(source: string): RegExp {
  try {
    return new RegExp(source, "u");
  } catch {
    return new RegExp(source);
  }
}

const OPTIONS: Options = {
  allErrors: true,
  useDefaults: true,
  ownProperties: true,
  // Or else 19.99 is no multiple of 0.01.
  multipleOfPrecision: 6,
  // A keyword that it does not know is a note for the model.
  strict: false,
  logger: false,
  validateSchema: false,
  code: { regExp: Object.assign(patternOf, { code: "patternOf" }) },
};

/** Checks values against a JSON Schema of any draft, and fills in its defaults. Throws for one that is broken. */
export function validatorOf(json: Record<string, unknown>): z.ZodType {
  const { $schema, ...schema } = JSON.parse(JSON.stringify(json), (_, value) => modernised(value));
  const text = JSON.stringify(schema);
  // Draft 2019 includes the older ones. Only what `items` means has changed since.
  const draft = text.includes('"prefixItems":') || String($schema).includes("2020") ? "2020" : "2019";
  // Loaded only now, since most agents have no such schema. Not by `import()`: a bad one is refused at once.
  const Ajv: typeof Ajv2019 = createRequire(import.meta.url)(`ajv/dist/${draft}.js`);
  // One for each schema, so that their `$id`s cannot collide. `id` is draft 4's name for that.
  const ajv = new Ajv(OPTIONS).removeKeyword("id");
  for (const [, format = ""] of text.matchAll(/"format":"([\w-]+)"/g)) {
    const formatted = z.fromJSONSchema({ type: "string", format });
    ajv.addFormat(format, (value) => formatted.safeParse(value).success);
  }
  const validate = ajv.compile(schema);
  return z.unknown().transform((given, { issues }) => {
    const value = structuredClone(given);
    if (!validate(value)) issues.push(...(validate.errors ?? []).map((error) => ({ ...issueOf(error), input: given })));
    return value;
  });
}

/** Rewrites what draft 4 and OpenAPI say with a boolean, and Ajv would refuse. */
function modernised(schema: unknown): unknown {
  if (!isObject(schema)) return schema;
  if (schema.exclusiveMinimum === true) schema.exclusiveMinimum = schema.minimum;
  if (schema.exclusiveMaximum === true) schema.exclusiveMaximum = schema.maximum;
  const idle = ["exclusiveMinimum", "exclusiveMaximum", "required", ...(schema.type ? [] : ["nullable"])];
  for (const keyword of idle) if (typeof schema[keyword] === "boolean") delete schema[keyword];
  return schema;
}

function issueOf({ instancePath, params, message }: ErrorObject) {
  const steps = instancePath.split("/").slice(1);
  const path = steps.map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  const field: string | undefined = params.missingProperty ?? params.additionalProperty;
  const allowed: unknown = params.allowedValues ?? params.allowedValue;
  return {
    code: "custom" as const,
    path: field === undefined ? path : [...path, field],
    message: allowed === undefined ? message : `${message}: ${JSON.stringify(allowed)}`,
  };
}
