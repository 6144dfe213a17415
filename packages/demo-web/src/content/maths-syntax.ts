import type { TokenizerExtension } from "marked";

export interface MathsToken {
  type: "maths";
  raw: string;
  tex: string;
  display: boolean;
}

/** A formula has no blank line. One that is still open takes the rest of its paragraph, so that it is read as one block. */
const BLOCK = /^ {0,3}(?:\$\$|\\\[(?=\s))((?:(?!\$\$|\\\]|\n\s*\n).)*)(?:(\$\$|\\\])[ \t]*(?:\n|$)|(?=\n\s*\n)|$)/s;

const INLINE: [pattern: RegExp, display: boolean][] = [
  [/^\\\((.{1,2000}?)\\\)/s, false],
  // Without a sign of maths, as in `\[1\]`, these are escaped brackets.
  [/^\\\[(?=[^\]]{0,2000}?(?:[=^_+]|\\\w))(.{1,2000}?)\\\]/s, true],
  [/^\$\$([^$`]{1,2000})\$\$/, true],
  // Not prices or a shell's variables, as in "$5 or $6" and "$HOME:$PATH".
  [/^\$(?!\s)([^$`\n]{1,500})(?<![\s\\])\$(?![\w{($])/, false],
];

/** Whether what stands between two dollar signs is only the text from one variable or price to the next. */
function isProse(between: string): boolean {
  // A command of TeX, which the `\n` of a format string is not.
  if (/\\([a-z]{2}|[{,;])/i.test(between)) return false;
  // As in `"$1" and "$@"`, `$?/$!` and `$dir/$*`.
  const isQuotedOrCut = /["“”«»]|[\s,]['‘]|^[@#?!*;].|\S[/:=]$|.[({]$|\w,$/.test(between);
  // As in `$5, or 4$` and `$$ and $$`.
  const isWords = /\s/.test(between) && /\p{L}{2}/u.test(between) && !/[\^_=+<>({]/.test(between);
  return isQuotedOrCut || isWords;
}

/** TeX between `\(…\)`, `\[…\]`, `$…$` or `$$…$$`. */
export const MATHS: TokenizerExtension[] = [
  {
    name: "maths",
    level: "block",
    start(rest) {
      // No further than the end of this paragraph, or a long text would be searched once for each.
      const found = /\n(?:( {0,3}(?:\$\$|\\\[\s))|\n)/.exec(rest);
      return found?.[1] ? found.index + 1 : undefined;
    },
    tokenizer(rest) {
      const [raw, tex, closed] = BLOCK.exec(rest) ?? [];
      if (!raw) return undefined;
      return closed ? { type: "maths", raw, tex, display: true } : { type: "html", block: true, raw, text: raw };
    },
  },
  {
    name: "maths",
    level: "inline",
    start: (rest) => /\$/.exec(rest)?.index,
    tokenizer(rest, before) {
      if (rest[0] === "$" && /\w$/.test(before.at(-1)?.raw.slice(-1) ?? "")) return undefined;
      for (const [pattern, display] of INLINE) {
        const [raw, tex] = pattern.exec(rest) ?? [];
        if (raw && !(raw[0] === "$" && isProse(tex ?? ""))) return { type: "maths", raw, tex, display };
      }
      return undefined;
    },
  },
];
