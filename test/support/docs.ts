import { readFileSync } from "node:fs";

/** The code blocks of a page of the manual in one language, in order. */
export function codeOf(page, language) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), "utf8");
  const blocks = [...text.matchAll(/^```(\w+)\n(.*?)^```$/gms)].flatMap(([, kind, code]) =>
    kind === language ? code : [],
  );
  if (blocks.length === 0) throw new Error(`docs/${page} has no ${language} block.`);
  return blocks;
}
