/**
 * The stock client refuses an event over 10 MiB. JSON can spell one character in six, and a tool's result is
 * JSON inside JSON, so no single text in an event is longer than this.
 */
export const MAX_TEXT = 1024 * 1024;

/** The most that one JSON payload (arguments, a result, a snapshot) may hold, in characters. */
export const MAX_PAYLOAD = 4 * 1024 * 1024;

/** Keeps the start and the end of a long text, which is where the command and the error are. */
export function clip(text: string, limit = MAX_TEXT): string {
  if (text.length <= limit) return text;
  const half = Math.floor(limit / 2);
  return `${text.slice(0, half)}\n[… ${text.length - 2 * half} characters left out …]\n${text.slice(-half)}`;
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
