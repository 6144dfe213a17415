import { inWords } from "../controls/format.ts";
import { type Fields, isFields, textOr } from "../thread/json.ts";
import type { Say } from "./words.ts";

export interface Choice {
  value: unknown;
  label: string;
  description?: string;
}

/** One property of a response schema, as something to fill in. */
export interface Field {
  name: string;
  title: string;
  description: string;
  required: boolean;
  /** `open-choice` also takes free text. `json` stands in for whatever a form cannot express. */
  kind: "text" | "number" | "boolean" | "choice" | "open-choice" | "choices" | "json";
  choices: Choice[];
  schema: Fields;
}

/** The fields of an object's schema. Any other schema has none, and is answered in JSON. */
export function fieldsOf(schema: Fields): Field[] | undefined {
  if (schema.type !== "object" && !isFields(schema.properties)) return undefined;
  return Object.entries(isFields(schema.properties) ? schema.properties : {}).map(([name, given]) => {
    const property = isFields(given) ? given : {};
    const choices = choicesOf(property.type === "array" && isFields(property.items) ? property.items : property);
    return {
      name,
      title: textOr(property.title) || inWords(name),
      description: textOr(property.description),
      required: listOf(schema.required).includes(name),
      kind: kindOf(property, choices),
      choices,
      schema: property,
    };
  });
}

/** The value of a field in a submitted form, or `undefined` if it was left empty. Throws on JSON that is not valid. */
export function readField({ name, kind, choices, schema, required }: Field, form: FormData): unknown {
  const entries = form.getAll(name).map(String);
  const [entry = "", other = ""] = entries;
  const chosen = (index: string) => choices[Number(index)]?.value;
  if (kind === "boolean") return entries.length > 0;
  if (kind === "choices") return entries.length > 0 || required ? entries.map(chosen) : undefined;
  if (entry === "") return undefined;
  if (kind === "choice" || kind === "open-choice") return entry === "other" ? other : chosen(entry);
  if (kind === "number") return Number(entry);
  if (kind === "json") return JSON.parse(entry);
  return schema.format === "date-time" ? new Date(entry).toISOString() : entry;
}

/** At any depth, since a field may be typed as JSON. What a `$ref` points to is not known, so it may be one. */
export const hasSecret = (schema: unknown): boolean =>
  /"writeOnly":true|"format":"password"|"\$ref":/.test(JSON.stringify(schema));

/** How many items a list must have, in words. Given a `count`, only the bound that it breaks. */
export function boundsOf({ schema: { minItems, maxItems } }: Field, say: Say, count?: number): string {
  const least = typeof minItems === "number" && minItems > (count ?? 0) && say("atLeast", { count: minItems });
  const most = typeof maxItems === "number" && maxItems < (count ?? Infinity) && say("atMost", { count: maxItems });
  return [least, most].filter(Boolean).join(" ");
}

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

function kindOf({ type, examples, enum: closed }: Fields, choices: Choice[]): Field["kind"] {
  if (choices.length > 0) return type === "array" ? "choices" : examples && !closed ? "open-choice" : "choice";
  if (type === "number" || type === "integer") return "number";
  if (type === "boolean") return "boolean";
  return type === "string" ? "text" : "json";
}

/** From Codex's `enum` or `examples` with `enumDescriptions`, and MCP's `enumNames` or titled `oneOf` and `anyOf`. */
function choicesOf(schema: Fields): Choice[] {
  const titled = listOf(schema.oneOf ?? schema.anyOf).filter(isFields);
  if (titled.length > 0 && titled.every((one) => "const" in one)) {
    return titled.map((one) => ({
      value: one.const,
      label: textOr(one.title, String(one.const)),
      description: textOr(one.description),
    }));
  }
  return listOf(schema.enum ?? (schema.type === "string" && schema.examples)).map((value, index) => ({
    value,
    label: textOr(listOf(schema.enumNames)[index], String(value)),
    description: textOr(listOf(schema.enumDescriptions)[index]),
  }));
}
