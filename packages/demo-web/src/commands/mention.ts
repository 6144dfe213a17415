import type { AgentCommand } from "@codex-ag-ui/adapter/client";

/** The word before the caret, if it can be completed. */
export interface Mention {
  sign: "/" | "$" | "@";
  /** What follows the sign. */
  query: string;
  start: number;
  /** Of the whole word, which may go on after the caret. */
  end: number;
}

/** A command counts only at the start, where an agent looks for one. */
export function mentionAt(text: string, caret: number): Mention | undefined {
  const from = Math.max(0, caret - 200);
  const [, sign, query = ""] = /(?<!\S)([/$@])(\S*)$/.exec(text.slice(from, caret)) ?? [];
  const start = caret - query.length - 1;
  if (!sign || (sign === "/" && start > 0) || /\S/.test(text[start - 1] ?? "")) return undefined;
  return { sign: sign as Mention["sign"], query, start, end: caret + text.slice(caret).search(/\s|$/) };
}

/** Those that start with the query come first. */
export function matching(commands: AgentCommand[], { sign, query }: Mention): AgentCommand[] {
  const placeIn = ({ name }: AgentCommand) => name.toLowerCase().indexOf(query.toLowerCase(), 1);
  return commands
    .filter((command) => command.name.startsWith(sign) && placeIn(command) !== -1)
    .sort((one, other) => placeIn(one) - placeIn(other));
}

export const fileMention = (path: string): string => (/\s/.test(path) ? `@${JSON.stringify(path)}` : `@${path}`);

/** What follows a command's name, if the text starts with that command. */
export function argumentsOf(name: string, text: string): string | undefined {
  const rest = text.slice(name.length);
  return text.startsWith(name) && /^(\s|$)/.test(rest) ? rest.trim() : undefined;
}
