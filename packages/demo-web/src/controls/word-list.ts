import { createContext, use, useMemo } from "react";
import { inWords } from "./format.ts";
import { ENGLISH, type Needs, sayIn, type Word } from "./say.ts";

/** The embed sets it. The page is in English. */
export const InLanguage = createContext(ENGLISH);

/**
 * Makes the hook for a list of English words, which is kept in a file whose name ends in `words.ts`.
 * A site replaces a word by `prefix.key`, so both are public.
 *
 * @example
 * export const useWords = wordList("basket", { items: { one: "{count} item", other: "{count} items" } });
 * const say = useWords();
 * say("items", { count: 2 });
 */
export function wordList<const List extends Record<string, Word>>(prefix: string, english: List) {
  function useWords() {
    const language = use(InLanguage);
    return useMemo(() => sayIn(language, prefix, english), [language]);
  }
  return Object.assign(useWords, { prefix, english });
}

/** What to call a tool, an argument or an activity. Only a site knows these names, and gives them as `name.*` words. */
export function useTitles(): (name: string, otherwise?: string) => string {
  const { words } = use(InLanguage);
  return (name, otherwise = inWords(name)) => {
    const word = words[`name.${name}`];
    return typeof word === "string" ? word : otherwise;
  };
}

/** The keys of a list's words that have nothing to fill in, for a table that picks one. */
export type PlainWord<Hook extends { english: object }> = {
  [Key in keyof Hook["english"]]: Needs<Hook["english"][Key], unknown> extends [] ? Key : never;
}[keyof Hook["english"]];
