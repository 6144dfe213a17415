import { expect, test } from "vitest";
import { ENGLISH, sayIn } from "../controls/say.ts";
import { givenAnswers } from "./given-answers.ts";
import { useWords } from "./words.ts";

const say = sayIn(ENGLISH, useWords.prefix, useWords.english);

const given = (interrupt, answer) =>
  givenAnswers({ interrupt: { id: "i", message: "Well?", ...interrupt }, status: "resolved", ...answer }, say);
const secret = { type: "string", writeOnly: true };

test("a form is kept with the labels that the user saw, and without its secrets", () => {
  const properties = {
    size: { type: "string", oneOf: [{ const: "s", title: "Small" }] },
    gift: { type: "boolean" },
    note: { type: "string" },
    pin: secret,
    login: { type: "object", properties: { password: secret } },
  };
  const payload = { size: "s", gift: false, login: { password: "1234" } };
  expect(given({ responseSchema: { properties } }, { payload, hidden: ["pin"] })).toEqual([
    { question: "Well?", answer: "Size: Small\nGift: No\nPin: (hidden)\nLogin: (hidden)" },
  ]);
});

test.each([
  [{ responseSchema: secret }, { hidden: true }, "(hidden)"],
  [
    { metadata: { kind: "question" }, responseSchema: { properties: { it: { ...secret, description: "Well?" } } } },
    { payload: {}, hidden: ["it"] },
    "(hidden)",
  ],
  [{}, { payload: {} }, "Continued"],
  [{}, { status: "cancelled" }, "Not answered"],
  [{}, { status: "unanswered" }, "Not answered"],
])("%j answered by %j is kept as %s", (interrupt, entry, answer) => {
  expect(given(interrupt, entry)).toEqual([{ question: "Well?", answer }]);
});
