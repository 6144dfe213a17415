import { expect, test } from "vitest";
import { ENGLISH, sayIn } from "../controls/say.ts";
import { givenAnswers } from "./given-answers.ts";
import { useWords } from "./words.ts";

const say = sayIn(ENGLISH, useWords.prefix, useWords.english);

const given = (interrupt, entry) =>
  givenAnswers(
    [{ id: "i", message: "Well?", ...interrupt }],
    [{ interruptId: "i", status: "resolved", ...entry }],
    say,
  );
const secret = { type: "string", writeOnly: true };

test("a form is kept with the labels that the user saw, and without its secrets", () => {
  const properties = {
    size: { type: "string", oneOf: [{ const: "s", title: "Small" }] },
    gift: { type: "boolean" },
    note: { type: "string" },
    pin: secret,
    login: { type: "object", properties: { password: secret } },
  };
  const payload = { size: "s", gift: false, pin: "1234", login: { password: "1234" } };
  expect(given({ responseSchema: { properties } }, { payload })).toEqual([
    { question: "Well?", answer: "Size: Small\nGift: No\nPin: (hidden)\nLogin: (hidden)" },
  ]);
});

test.each([
  [{ responseSchema: secret }, { payload: "1234" }, "(hidden)"],
  [
    { metadata: { kind: "question" }, responseSchema: { properties: { it: { ...secret, description: "Well?" } } } },
    { payload: { it: "1234" } },
    "(hidden)",
  ],
  [{}, { payload: {} }, "Continued"],
  [{}, { status: "cancelled" }, "Not answered"],
])("%j answered by %j is kept as %s", (interrupt, entry, answer) => {
  expect(given(interrupt, entry)).toEqual([{ question: "Well?", answer }]);
});

test("an approval is not kept", () => {
  const approval = { metadata: { kind: "command", command: "ls" }, responseSchema: { properties: { approved: {} } } };
  expect(given(approval, { payload: { approved: true } })).toEqual([]);
});
