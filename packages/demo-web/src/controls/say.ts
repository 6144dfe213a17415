/** A text with `{placeholders}`, or one for each plural form of `{count}`. */
export type Word = string | (Partial<Record<Intl.LDMLPluralRule, string>> & { other: string });

/** Words that take the place of the English ones, by their full names, such as `composer.send`. */
export interface Language {
  locale: string;
  words: Readonly<Record<string, Word | undefined>>;
}

export const ENGLISH: Language = { locale: "en", words: {} };

type NamesIn<Text> = Text extends `${string}{${infer Name}}${infer Rest}` ? Name | NamesIn<Rest> : never;

/** What a word needs to be filled in: its placeholders, and a count if it has plural forms. */
export type Needs<One, Value> = One extends { other: infer Text }
  ? [values: Record<NamesIn<Text>, Value> & { count: number }]
  : [NamesIn<One>] extends [never]
    ? []
    : [values: Record<NamesIn<One>, Value>];

/** Says the words of one list in a language, and in English where the language lacks one. */
export function sayIn<List extends Record<string, Word>>(language: Language, prefix: string, english: List) {
  /** The word's text and its values in turn, for a value that is not text, such as a link. */
  function parts<Key extends keyof List & string, Value>(key: Key, ...[given]: Needs<List[Key], Value>) {
    const values: Record<string, unknown> = given ?? {};
    const own = language.words[`${prefix}.${key}`];
    const word = own ?? (english[key] as Word);
    const locale = own === undefined ? "en" : language.locale;
    const text =
      typeof word === "string" ? word : (word[new Intl.PluralRules(locale).select(Number(values.count))] ?? word.other);
    return text.split(/\{(\w+)\}/).map((part, index) => {
      const value = index % 2 === 0 ? part : Object.hasOwn(values, part) ? values[part] : `{${part}}`;
      return (typeof value === "number" ? value.toLocaleString(locale) : value) as string | Value;
    });
  }
  const say = <Key extends keyof List & string>(key: Key, ...values: Needs<List[Key], string | number>): string =>
    parts<Key, string | number>(key, ...values).join("");
  return Object.assign(say, { parts }, amountsIn(language.locale));
}

function amountsIn(locale: string) {
  const measure = (value: number, unit: string, maximumFractionDigits = 0) =>
    value.toLocaleString(locale, { style: "unit", unit, maximumFractionDigits });
  return {
    locale,
    /** 12,345 as "12.3K". */
    short: (value: number) => value.toLocaleString(locale, { notation: "compact", maximumFractionDigits: 1 }),
    duration(ms: number): string {
      if (ms < 1000) return measure(ms, "millisecond");
      if (ms < 60_000) return measure(ms / 1000, "second", 1);
      return `${measure(Math.floor(ms / 60_000), "minute")} ${measure(Math.floor(ms / 1000) % 60, "second")}`;
    },
  };
}
