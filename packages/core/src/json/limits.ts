/**
 * The stock client refuses an event over 10 MiB. JSON can spell one character in six, and a tool's result is
 * JSON inside JSON, so no single text in an event is longer than this.
 */
export const MAX_TEXT = 1024 * 1024;

/** The most that one JSON payload (arguments, a result, a snapshot) may hold, in characters. */
export const MAX_PAYLOAD = 4 * 1024 * 1024;

/** The place at or just before `at` where a cut does not halve an emoji. */
export const boundary = (text: string, at: number): number => ((text.codePointAt(at - 1) ?? 0) > 0xffff ? at - 1 : at);

/** A text in pieces of at most `size`, which is 2 or more. */
export function* piecesOf(text: string, size: number): Generator<string> {
  for (let from = 0, to = 0; from < text.length; from = to) {
    to = boundary(text, from + size);
    yield text.slice(from, to);
  }
}

/** Keeps the start and the end of a long text, which is where the command and the error are. */
export function clip(text: string, limit = MAX_TEXT): string {
  if (text.length <= limit) return text;
  const half = Math.floor(limit / 2);
  const from = boundary(text, half);
  const to = boundary(text, text.length - half);
  return `${text.slice(0, from)}\n[… ${to - from} characters left out …]\n${text.slice(to)}`;
}

/** JSON that fits in one event: long strings are clipped, and a value that still does not fit gives `fallback`. */
export function boundedJson(value: unknown, fallback: object = {}): string {
  try {
    let json = JSON.stringify(value ?? {});
    for (let limit = MAX_TEXT; json.length > MAX_PAYLOAD && limit >= 1024; limit /= 4) {
      json = JSON.stringify(value, (_, field) => (typeof field === "string" ? clip(field, limit) : field));
    }
    if (json.length <= MAX_PAYLOAD) return json;
  } catch {
    // Nested too deeply to print.
  }
  return JSON.stringify({ ...fallback, truncated: true });
}
