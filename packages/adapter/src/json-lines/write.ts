// JavaScript counts an emoji as two characters, and a string may hold just one of them. JSON then spells it `\ud83d`,
// which Codex answers with silence and model APIs with a refusal of the whole thread.

/** JSON that any parser takes: half a character becomes U+FFFD, in keys too. */
export function wellFormedJson(value: unknown): string {
  const json = JSON.stringify(value);
  // `stringify` escapes a surrogate only when it stands alone.
  return json.includes("\\ud")
    ? json.replace(/\\\\|\\ud[89a-f]../g, (found) => (found[1] === "u" ? "\ufffd" : found))
    : json;
}
