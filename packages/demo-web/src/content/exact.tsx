/** Control characters but tab and newline, and those that hide or reorder text. */
const UNSEEN = /((?![\t\n])[\p{Cc}\p{Cf}\u2028\u2029])/u;

export const hasUnseen = (text: string): boolean => UNSEEN.test(text);

/** Text that someone will approve, with each character that could disguise it spelled out. */
export function Exact({ text }: { text: string }) {
  return text.split(UNSEEN).map((part, index) =>
    index % 2 === 0 ? (
      part
    ) : (
      <mark key={index} className="unseen">
        U+{part.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}
      </mark>
    ),
  );
}
