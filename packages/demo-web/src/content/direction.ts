const SAMPLE = 2000;
const CODE_AND_ADDRESSES = /```[\s\S]*?(```|$)|`[^`\n]*`|https?:\/\/\S+/g;
const RIGHT_TO_LEFT = /[\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}\p{sc=Adlam}]/u;

/**
 * The direction of a text's words. `dir="auto"` goes by the first letter, which is often that of a product's name.
 * Latin names are commoner in Arabic than the reverse, so two words in five are enough.
 */
export function directionOf(text: string): "ltr" | "rtl" | undefined {
  const words = text
    .slice(0, SAMPLE)
    .replace(CODE_AND_ADDRESSES, " ")
    .match(/\p{L}[\p{L}\p{M}]*/gu);
  if (!words) return undefined;
  return words.filter((word) => RIGHT_TO_LEFT.test(word)).length >= 0.4 * words.length ? "rtl" : "ltr";
}
