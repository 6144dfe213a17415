import { expect, test } from "vitest";
import { PLAINER_ENGLISH } from "./plain-words.ts";

test("no English word that a visitor can read speaks of a thread", () => {
  const lists = Object.values(import.meta.glob("../**/*words.ts", { eager: true }))
    .flatMap(Object.values)
    .filter((exported) => exported.english);
  const shown = lists.flatMap(({ prefix, english }) =>
    Object.entries(english).flatMap(([key, word]) => {
      const said = PLAINER_ENGLISH[`${prefix}.${key}`] ?? word;
      return typeof said === "string" ? said : Object.values(said);
    }),
  );
  expect(shown).toContain("New conversation");
  expect(shown.filter((text) => /thread/i.test(text))).toEqual([]);
});
