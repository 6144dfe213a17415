import type { Request } from "../contract/events.ts";

interface Question {
  id: string;
  header?: string;
  question: string;
  options?: { label: string; description: string }[] | null;
  /** The person may also answer in their own words. */
  isOther?: boolean;
  isSecret?: boolean;
}

/** Asks for one string for each question. Options that the person may also ignore are `examples`, not an `enum`. */
export function questionsRequest(questions: Question[]): Request {
  const properties = questions.map(({ id, header, question, isOther, isSecret, options }) => {
    const choices = options?.length && {
      [isOther ? "examples" : "enum"]: options.map(({ label }) => label),
      enumDescriptions: options.map(({ description }) => description),
    };
    return [
      id,
      { type: "string", title: header, description: question, ...choices, ...(isSecret && { writeOnly: true }) },
    ];
  });
  return {
    kind: "input",
    message: questions.map(({ question }) => question).join("\n"),
    schema: { type: "object", required: questions.map(({ id }) => id), properties: Object.fromEntries(properties) },
    about: { kind: "question" },
  };
}
