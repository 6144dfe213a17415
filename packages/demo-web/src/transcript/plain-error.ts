import { isFields, parseFields } from "../thread/json.ts";

/** An error's text, with the message of a provider's JSON in place of that JSON. */
export function plainError(text: string): string {
  const start = text.search(/(\[\s*)?\{\s*"/);
  const end = text.lastIndexOf("}") + 1;
  const said = start === -1 ? undefined : messageIn(parseFields(text.slice(text.indexOf("{", start), end)));
  return said ? text.slice(0, start) + plainError(said) + text.slice(end).replace(/^\s*\]/, "") : text;
}

function messageIn(body: unknown): string | undefined {
  if (isFields(body)) return messageIn(body.message) ?? messageIn(body.error) ?? messageIn(body.detail);
  return typeof body === "string" ? body : undefined;
}
