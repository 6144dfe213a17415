import type { Part } from "../contract/events.ts";

const WORD_JOINER = "\u2060";

/**
 * Agents take a message that starts with "/" or "$" for a command of their own, and some of those change settings
 * or install extensions, which no request may do. An invisible character before it keeps it a message.
 */
export const notACommand = (text: string): string => (/^\s*[/$]/.test(text) ? WORD_JOINER + text : text);

export const asPlainText = (parts: Part[]): Part[] =>
  parts.map((part) => (part.type === "text" ? { ...part, text: notACommand(part.text) } : part));
