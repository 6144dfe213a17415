// The AskUserQuestion tool, which Claude Code puts to its host as if it needed permission.

import { z } from "zod";
import type { Request } from "../../contract/events.ts";
import { questionsRequest } from "../../tool-calls/questions.ts";
import type { ToolUse } from "./tools.ts";

const asked = z.object({
  questions: z.array(
    z.object({
      question: z.string(),
      header: z.string().optional(),
      multiSelect: z.boolean().optional(),
      options: z.array(z.object({ label: z.string(), description: z.string().default("") })).default([]),
    }),
  ),
});

const questionsOf = ({ name, input }: ToolUse) =>
  (name === "AskUserQuestion" ? asked.safeParse(input).data?.questions : undefined)?.map((question, index) => ({
    ...question,
    id: `answer${index + 1}`,
  }));

export function questionRequest(use: ToolUse): Request | undefined {
  const questions = questionsOf(use)?.map(({ question, multiSelect, ...rest }) => ({
    ...rest,
    question: multiSelect ? `${question} (One or more, with commas between.)` : question,
    isOther: true,
  }));
  return questions && questionsRequest(questions);
}

/** The tool's input with the answers filled in, which is how Claude Code takes them. */
export function withAnswers(use: ToolUse, value: unknown): object {
  const given = z.record(z.string(), z.unknown()).catch({}).parse(value);
  const answers = (questionsOf(use) ?? []).map(({ id, question }) => [question, given[id]]);
  return { ...use.input, answers: Object.fromEntries(answers) };
}
