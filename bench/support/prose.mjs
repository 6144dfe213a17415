import { readdirSync, readFileSync } from "node:fs";

const DOCS = new URL("../../docs/", import.meta.url);
const WORDS = readdirSync(DOCS)
  .filter((file) => file.endsWith(".md"))
  .flatMap((file) => readFileSync(new URL(file, DOCS), "utf8").split(/[\s|]+|-{3,}/))
  .filter(Boolean);

let seed = 1;

/** A new text on each call, and the same ones in each run: stretches of five words from this project's docs. */
export function prose(characters) {
  let text = "";
  while (text.length < characters) {
    seed = (seed * 48_271) % 2_147_483_647;
    const at = seed % WORDS.length;
    text += `${WORDS.slice(at, at + 5).join(" ")} `;
  }
  return text.slice(0, characters);
}
