import { Marked, type Token } from "marked";
import cjkFriendly from "marked-cjk-friendly";
import { MATHS } from "./maths-syntax.ts";

/** By CommonMark's rules, `**` after punctuation closes only before a space, which Chinese and Japanese do not have. */
const marked = new Marked({ gfm: true, breaks: true, extensions: MATHS }, cjkFriendly());

/** A longer text is shown as it was written, because parsing it would hold up the page. */
const MAX_TEXT = 200_000;

/** More text can still change the last blocks: a line of dashes makes a heading, and a list goes on after a gap. */
const UNSETTLED = 3;

/** A reader of one growing text, which parses only its end again. */
export function blockReader(): (text: string) => Token[] {
  let settled: Token[] = [];
  let settledText = "";
  return (written) => {
    const text = written.replace(/\r\n?/g, "\n");
    // The definition of a link changes blocks that came before it.
    if (!text.startsWith(settledText) || text.includes("]:")) [settled, settledText] = [[], ""];
    const fresh = lex(text.slice(settledText.length));
    const blocks = [...settled, ...fresh];
    for (const block of fresh.slice(0, -UNSETTLED)) {
      if (!text.startsWith(block.raw, settledText.length)) break;
      settled.push(block);
      settledText += block.raw;
    }
    return blocks;
  };
}

function lex(text: string): Token[] {
  try {
    if (text.length <= MAX_TEXT) return marked.lexer(text);
  } catch {
    // Nested too deeply.
  }
  return [{ type: "html", block: true, pre: false, raw: text, text }];
}
