import type { TurnAnswer } from "@codex-ag-ui/adapter/client";
import { isFields } from "../thread/json.ts";
import { type Field, fieldsOf, hasSecret } from "./fields.ts";
import type { Say } from "./words.ts";

interface GivenAnswer {
  question: string;
  answer: string;
}

/** What the transcript shows of a form that is no longer open, which is never a secret. */
export function givenAnswers({ interrupt, status, payload, hidden = [] }: TurnAnswer, say: Say): GivenAnswer[] {
  const { message = "", metadata, responseSchema } = interrupt;
  if (status === "unknown") return [{ question: message, answer: "…" }];
  if (status !== "resolved") return [{ question: message, answer: say("notAnswered") }];
  if (hidden === true) return [{ question: message, answer: say("hidden") }];
  const fields = fieldsOf(responseSchema ?? { type: "object" });
  if (!fields || !isFields(payload)) {
    return [{ question: message, answer: hasSecret(responseSchema) ? say("hidden") : textOf(payload, say) }];
  }
  const filled = fields
    .filter(({ name }) => Object.hasOwn(payload, name) || hidden.includes(name))
    .map((field) => ({
      field,
      answer: hidden.includes(field.name) ? say("hidden") : shown(field, payload[field.name], say),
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

function textOf(value: unknown, say: Say): string {
  if (typeof value === "boolean") return value ? say("yes") : say("no");
  return typeof value === "string" ? value : JSON.stringify(value);
}
