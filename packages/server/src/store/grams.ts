// The text side of search: what counts as the same letter, what the index holds, and whether a text has a phrase.
import { pacer } from "@codex-ag-ui/core";

/** Short enough to fold at once, even if it is all accents. A letter stays with its marks, and Hangul whole. */
const SLICE = /.{1,4096}[\p{M}\u1160-\u11ff]{0,32}/gsu;
/** Most texts have all the triples of a phrase of common words. A sample of longer grams tells them apart. */
const LONG = 6;
const LONG_ONE_IN = 4;
/** There are countless long grams, so they share a few hashes, which keeps the index small. Short ones rarely collide. */
const LONG_HASHES = 2 ** 13;
const SHORT_HASHES = 2 ** 24;
const MAX_QUERY_GRAMS = 16;
const TERM = /"[^"]+"(?!\S)|\S+/g;
/** Each is one more pass over a text that may match. */
const MAX_PHRASES = 12;
const MAX_GRAMS = 30_000;

/** In place of the grams of a text that has too many. Every search reads such a text. */
export const ANY_GRAM = 0;

/** PostgreSQL's text cannot hold a NUL, nor UTF-8 half a surrogate pair. JSON escapes both by itself. */
export const storable = (text: string) => text.replace(/[\0\p{Surrogate}]/gu, " ");

/** Without case. The way through capitals joins `ß` with `ss` and `ı` with `i`, and the dot of `İ` is then dropped. */
const searchable = (text: string) =>
  storable(text).toLowerCase().toUpperCase().toLowerCase().replaceAll("ς", "σ").replaceAll("i\u0307", "i").normalize();

/**
 * What the index holds of a text: hashes of its letters, their pairs, the triples within its words, and some longer grams.
 * A text that contains a phrase has all of the phrase's. The hashes are stored, so they belong to the format.
 */
export async function gramsOf(text: string): Promise<number[]> {
  const grams = new Set<number>();
  const scan = scanner((gram) => grams.add(gram));
  for await (const slice of slicesOf(text)) {
    scan(slice);
    if (grams.size > MAX_GRAMS) return [ANY_GRAM];
  }
  return [...grams];
}

/** What a query asks for, `searchable`: each word, and each phrase in double quotes. Past a limit, the rest is one phrase. */
export function phrasesIn(query: string): string[] {
  const terms = searchable(query).match(TERM) ?? [];
  const phrases = terms.map((term) => /^"(.+)"$/s.exec(term)?.[1] ?? term);
  const rest = phrases.splice(MAX_PHRASES);
  return [...new Set(rest.length > 0 ? [...phrases, rest.join(" ")] : phrases)];
}

/** The grams of `searchable` phrases that are worth looking up: the longest, and of those the last. */
export function gramsToFind(phrases: string[]): number[] {
  const grams: { gram: number; length: number }[] = [];
  for (const phrase of phrases)
    scanner((gram, length) => length >= Math.min(phrase.length, 2) && grams.push({ gram, length }))(phrase);
  grams.sort((one, other) => one.length - other.length);
  return [...new Set(grams.map(({ gram }) => gram))].slice(-MAX_QUERY_GRAMS);
}

/** Tests whether a text has all of these `searchable` phrases. */
export function matcher(phrases: string[]): (text: string) => Promise<boolean> {
  const finders = phrases.map(finderOf);
  return async (text) => {
    let missing = finders.map((begin) => begin());
    for await (const slice of slicesOf(text)) {
      missing = missing.filter((finds) => !finds(slice));
      if (missing.length === 0) return true;
    }
    return false;
  };
}

/** Looks for a phrase in a text's slices by Knuth-Morris-Pratt, as `includes` takes seconds over a repetitive one. */
function finderOf(phrase: string): () => (slice: string) => boolean {
  const fallback = new Uint32Array(phrase.length + 1);
  const advance = (matched: number, code: number) => {
    let length = matched;
    while (length > 0 && phrase.charCodeAt(length) !== code) length = fallback[length] ?? 0;
    return phrase.charCodeAt(length) === code ? length + 1 : 0;
  };
  for (let at = 1; at < phrase.length; at++) fallback[at + 1] = advance(fallback[at] ?? 0, phrase.charCodeAt(at));
  return () => {
    let matched = 0;
    return (slice) => {
      for (let at = 0; at < slice.length && matched < phrase.length; at++)
        matched = advance(matched, slice.charCodeAt(at));
      return matched === phrase.length;
    };
  };
}

async function* slicesOf(text: string): AsyncGenerator<string> {
  const pace = pacer();
  for (const [slice] of text.matchAll(SLICE)) {
    yield searchable(slice);
    await pace();
  }
}

/** Takes a text piece by piece, and tells each gram that ends in the piece. */
function scanner(found: (gram: number, length: number) => void): (piece: string) => void {
  /** At `n`, the hash of the last `n` letters. */
  const hashes = new Int32Array(LONG + 1).fill(0x2f6b_1a4d);
  let seen = 0;
  let inWord = 0;
  return (piece) => {
    for (let at = 0; at < piece.length; at++) {
      const code = piece.charCodeAt(at);
      inWord = isSeparator(code) ? 0 : inWord + 1;
      for (let length = Math.min(++seen, LONG); length > 0; length--) {
        const mixed = Math.imul((hashes[length - 1] ?? 0) ^ code, 0x9e37_79b1);
        const hash = mixed ^ (mixed >>> 15);
        hashes[length] = hash;
        if (length <= 2 || (length === 3 && inWord >= 3))
          found(1 + LONG_HASHES + ((hash >>> 8) % SHORT_HASHES), length);
        else if (length === LONG && hash % LONG_ONE_IN === 0) found(1 + ((hash >>> 8) % LONG_HASHES), length);
      }
    }
  };
}

/** ASCII's spaces and punctuation. Triples with one of them would be a third of the index, and tell little. */
const isSeparator = (code: number) => code < 48 || (code > 57 && code < 97) || (code > 122 && code < 128);
