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
  /** 12,345 as "12.3K". */
  const short = (value: number) =>
    value.toLocaleString(language.locale, { notation: "compact", maximumFractionDigits: 1 });
  return Object.assign(say, { parts, short, locale: language.locale });
}
