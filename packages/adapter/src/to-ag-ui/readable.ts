/** How OpenAI's models cite a web page: U+E200 `cite` U+E202 `turn0search3` U+E201. */
export const MARKER = /\ue200[a-z_]{1,32}\ue202[^\ue200\ue201\n]{0,2000}\ue201/g;
/** A marker that has begun, and then what the next delta may still make into a marker or an emoji. */
const CUT_MARKER = /\ue200[a-z_]{1,32}\ue202[^\ue200\ue201\n]{0,2000}$/;
const UNDECIDED = new RegExp(`${CUT_MARKER.source}|\\ue200[a-z_]{0,32}$|[\\ud800-\\udbff]$`);
const SUSPECT = /[\ue200\ud800-\udfff]/;

/** A whole text without citation markers. The same code points alone are icons in some fonts, and stay. */
export const readable = (text: string): string =>
  SUSPECT.test(text) ? text.replace(MARKER, "").replace(CUT_MARKER, "").toWellFormed() : text;

/** Parts a text that is still growing into what can be shown now, and what must wait for the next delta. */
export function readableSoFar(text: string): [shown: string, held: string] {
  if (!SUSPECT.test(text)) return [text, ""];
  const at = UNDECIDED.exec(text)?.index ?? text.length;
  return [text.slice(0, at).replace(MARKER, "").toWellFormed(), text.slice(at)];
}
