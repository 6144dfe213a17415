import Anser from "anser";

interface Span {
  text: string;
  className: string;
  color?: string;
  backgroundColor?: string;
}

/** Titles and hyperlinks (OSC), and choices of character set. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const NOT_COLOUR = /\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)?|\x1b[()][\w]|\x1b[78=>]/g;

/** What a terminal would leave on the screen of a progress bar that rewrites its line. */
function settle(output: string): string {
  const lines = output.replace(NOT_COLOUR, "").split("\n");
  return lines.map((line) => line.split("\r").findLast(Boolean) ?? "").join("\n");
}

export const plainText = (output: string): string => Anser.ansiToText(settle(output));

/** Output as coloured spans. The 16 named colours are classes, so that they suit the theme. */
export function spansOf(output: string): Span[] {
  return Anser.ansiToJson(settle(output), { use_classes: true, remove_empty: true }).map((entry) => {
    const color = rgbOf(entry.fg, entry.fg_truecolor);
    const backgroundColor = rgbOf(entry.bg, entry.bg_truecolor);
    const classes = [
      !color && entry.fg?.replace("bright-", ""),
      !backgroundColor && entry.bg && `on-${entry.bg.replace("bright-", "")}`,
      ...entry.decorations.map((decoration) => `ansi-${decoration}`),
    ];
    return { text: entry.content, className: classes.filter(Boolean).join(" "), color, backgroundColor };
  });
}

function rgbOf(name: string | null, truecolor: string | null): string | undefined {
  if (name === "ansi-truecolor") return `rgb(${truecolor})`;
  if (!name?.startsWith("ansi-palette-")) return undefined;
  // xterm's palette: a cube of 6 × 6 × 6 colours from 16, and greys from 232.
  const index = Number(name.slice("ansi-palette-".length)) - 16;
  const level = (place: number) => {
    const step = Math.floor(index / place) % 6;
    return index >= 216 ? 8 + (index - 216) * 10 : step && 55 + step * 40;
  };
  return `rgb(${level(36)}, ${level(6)}, ${level(1)})`;
}
