import { expect, test } from "vitest";
import { durationIn } from "../controls/format.ts";
import { sayIn } from "../controls/say.ts";
import { PLAINER_ENGLISH } from "./plain-words.ts";

const lists = Object.values(import.meta.glob("../**/*words.ts", { eager: true }))
  .flatMap(Object.values)
  .filter((exported) => exported.english);
const entries = lists.flatMap(({ prefix, english }) =>
  Object.entries(english).map(([key, word]) => [`${prefix}.${key}`, word]),
);
const english = Object.fromEntries(entries);
const languages = Object.entries(import.meta.glob("./languages/*.json", { eager: true, import: "default" })).map(
  ([file, { $comment, ...words }]) => ({ locale: /([\w-]+)\.json$/.exec(file)[1], $comment, words }),
);

const placeholdersOf = (text) => [...new Set(text.match(/\{\w+\}/g))].sort();

test("no two lists use one name, and the plainer English replaces words that exist", () => {
  expect(Object.keys(english)).toHaveLength(entries.length);
  expect(Object.keys(english)).toEqual(expect.arrayContaining(["frame.name", ...Object.keys(PLAINER_ENGLISH)]));
});

test.each(languages)(
  "$locale has every word, none that is unknown, and the same placeholders",
  ({ locale, $comment, words }) => {
    expect($comment).toContain("Translated by a model");
    const missing = Object.keys(english).filter((name) => !(name in words));
    const surplus = Object.keys(words).filter((name) => !(name in english));
    expect({ missing, surplus }).toEqual({ missing: [], surplus: [] });

    const { pluralCategories } = new Intl.PluralRules(locale).resolvedOptions();
    for (const [name, word] of Object.entries(words)) {
      const wanted = placeholdersOf(english[name].other ?? english[name]);
      expect(placeholdersOf(word.other ?? word), name).toEqual(wanted);
      for (const [form, text] of typeof word === "string" ? [] : Object.entries(word)) {
        expect(pluralCategories, name).toContain(form);
        // A form such as Arabic's dual says its number by itself.
        expect(placeholdersOf(`${text}{count}`), `${name}.${form}`).toEqual(wanted);
      }
    }
  },
);

test("plurals, numbers and durations follow the language, and a word that it lacks is English throughout", () => {
  const list = {
    files: { one: "{count} file", other: "{count} files" },
    lines: { one: "a line", other: "{count} lines" },
  };
  const { words } = languages.find(({ locale }) => locale === "ar");
  const say = sayIn({ locale: "ar-EG", words }, "work", list);
  expect([1, 2, 3, 11].map((count) => say("files", { count }))).toEqual(["ملف واحد", "ملفان", "٣ ملفات", "١١ ملفًا"]);
  expect(durationIn(say.locale, 125_000)).toMatch(/^[^a-z\d]+$/);
  expect(sayIn({ locale: "fr", words: {} }, "work", list)("lines", { count: 0 })).toBe("0 lines");
  expect(
    sayIn({ locale: "de", words: { "work.files": "{count} {what}" } }, "work", list)("files", { count: 1200 }),
  ).toBe("1.200 {what}");
});
