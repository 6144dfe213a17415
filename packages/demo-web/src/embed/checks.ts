// What a page sets is checked at once, so that the error points at the line that set it.
import type { CodexChatProperties as Given, Tool } from "../../public/embed.js";
import type { Settings } from "./host.ts";

const isFunction = (value: unknown) => typeof value === "function";
const isText = (value: unknown) => typeof value === "string";
const isRecord = (value: unknown) => typeof value === "object" && !Array.isArray(value);
const mistake = (rule: string) => new TypeError(`<codex-chat>: ${rule}.`);

export function checkTools(given: Given["tools"]): Tool[] {
  const tools = [...(given ?? [])];
  for (const { name, description, handler, render } of tools) {
    const functions = [handler, render].filter((one) => one !== undefined);
    if (isText(name) && isText(description) && functions.length > 0 && functions.every(isFunction)) continue;
    throw mistake(`the tool "${name}" needs a name, a description and a handler or render function`);
  }
  return tools;
}

export function checkRenderers(given: Given["renderers"]): Settings["renderers"] {
  const { tools, activities, ...others } = given ?? {};
  const isValid = [tools, activities].every((some = {}) => isRecord(some) && Object.values(some).every(isFunction));
  if (isValid && Object.keys(others).length === 0) return given ?? undefined;
  throw mistake("renderers must be { tools, activities }, each with a function for each name");
}

export function checkContext(given: Given["context"]): Settings["context"] {
  const context = given ?? [];
  if (!Array.isArray(context) || !context.every((entry) => isText(entry?.description)))
    throw mistake("context must be an array of { description, value }");
  const asText = (value: unknown) => (isText(value) ? value : JSON.stringify(value ?? null));
  return context.map(({ description, value }) => ({ description, value: asText(value) }));
}

export function checkWords(given: Given["words"]): NonNullable<Given["words"]> {
  if (!isRecord(given ?? {})) throw mistake('words must be an object, such as { "composer.send": "Go" }');
  for (const [key, word] of Object.entries(given ?? {})) {
    if (isText(word) || (isText(word?.other) && Object.values(word).every(isText))) continue;
    throw mistake(`the word "${key}" must be a text, or plural forms such as { one, other }`);
  }
  return { ...given };
}
