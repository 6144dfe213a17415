import type { Interrupt, ResumeEntry } from "@ag-ui/core";
import type { GivenAnswer } from "../thread/view.ts";
import { isApproval } from "./approval.ts";
import { type Field, fieldsOf } from "./fields.ts";

const HIDDEN = "(hidden)";

/** What the transcript keeps of answered forms, which is never a secret. An approval shows on its call instead. */
export function givenAnswers(interrupts: readonly Interrupt[], entries: readonly ResumeEntry[]): GivenAnswer[] {
  return interrupts.flatMap((interrupt) => {
    const entry = entries.find(({ interruptId }) => interruptId === interrupt.id);
    return entry && !isApproval(interrupt) ? answersTo(interrupt, entry) : [];
  });
}

function answersTo({ message = "", metadata, responseSchema }: Interrupt, entry: ResumeEntry): GivenAnswer[] {
  const { status, payload } = entry;
  if (status === "cancelled") return [{ question: message, answer: "Not answered" }];
  const fields = fieldsOf(responseSchema ?? { type: "object" });
  if (!fields) return [{ question: message, answer: hasSecret(responseSchema) ? HIDDEN : textOf(payload) }];
  const filled = fields
    .filter(({ name }) => Object.hasOwn(payload, name))
    .map((field) => ({ field, answer: responseSchema?.writeOnly ? HIDDEN : shown(field, payload[field.name]) }));
  // The fields of a question repeat its message.
  if (metadata?.kind === "question") {
    return filled.map(({ field, answer }) => ({ question: field.description || field.title, answer }));
  }
  const lines = filled.map(({ field, answer }) => `${field.title}: ${answer}`);
  return [{ question: message, answer: lines.join("\n") || "Continued" }];
}

function shown({ schema, choices, kind }: Field, value: unknown): string {
  if (hasSecret(schema)) return HIDDEN;
  const labelOf = (one: unknown) => choices.find((choice) => choice.value === one)?.label ?? textOf(one);
  return kind === "choices" && Array.isArray(value) ? value.map(labelOf).join(", ") || "None" : labelOf(value);
}

/** At any depth, since a field may be typed as JSON. What a `$ref` points to is not known, so it may be one. */
const hasSecret = (schema: unknown) => /"writeOnly":true|"format":"password"|"\$ref":/.test(JSON.stringify(schema));

function textOf(value: unknown): string {
  if (typeof value === "boolean") return value ? "Yes" : "No";
  return typeof value === "string" ? value : JSON.stringify(value);
}
