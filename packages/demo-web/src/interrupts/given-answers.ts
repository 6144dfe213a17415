import type { Interrupt, ResumeEntry } from "@ag-ui/core";
import type { GivenAnswer } from "../thread/view.ts";
import { isApproval } from "./approval.ts";
import { type Field, fieldsOf } from "./fields.ts";
import type { Say } from "./words.ts";

/** What the transcript keeps of answered forms, which is never a secret. An approval shows on its call instead. */
export function givenAnswers(
  interrupts: readonly Interrupt[],
  entries: readonly ResumeEntry[],
  say: Say,
): GivenAnswer[] {
  return interrupts.flatMap((interrupt) => {
    const entry = entries.find(({ interruptId }) => interruptId === interrupt.id);
    return entry && !isApproval(interrupt) ? answersTo(interrupt, entry, say) : [];
  });
}

function answersTo({ message = "", metadata, responseSchema }: Interrupt, entry: ResumeEntry, say: Say): GivenAnswer[] {
  const { status, payload } = entry;
  if (status === "cancelled") return [{ question: message, answer: say("notAnswered") }];
  const fields = fieldsOf(responseSchema ?? { type: "object" });
  if (!fields) return [{ question: message, answer: hasSecret(responseSchema) ? say("hidden") : textOf(payload, say) }];
  const filled = fields
    .filter(({ name }) => Object.hasOwn(payload, name))
    .map((field) => ({
      field,
      answer: responseSchema?.writeOnly ? say("hidden") : shown(field, payload[field.name], say),
    }));
  // The fields of a question repeat its message.
  if (metadata?.kind === "question") {
    return filled.map(({ field, answer }) => ({ question: field.description || field.title, answer }));
  }
  const lines = filled.map(({ field, answer }) => `${field.title}: ${answer}`);
  return [{ question: message, answer: lines.join("\n") || say("continued") }];
}

function shown({ schema, choices, kind }: Field, value: unknown, say: Say): string {
  if (hasSecret(schema)) return say("hidden");
  const labelOf = (one: unknown) => choices.find((choice) => choice.value === one)?.label ?? textOf(one, say);
  return kind === "choices" && Array.isArray(value) ? value.map(labelOf).join(", ") || say("none") : labelOf(value);
}

/** At any depth, since a field may be typed as JSON. What a `$ref` points to is not known, so it may be one. */
const hasSecret = (schema: unknown) => /"writeOnly":true|"format":"password"|"\$ref":/.test(JSON.stringify(schema));

function textOf(value: unknown, say: Say): string {
  if (typeof value === "boolean") return value ? say("yes") : say("no");
  return typeof value === "string" ? value : JSON.stringify(value);
}
