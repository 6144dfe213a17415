import { stripVTControlCharacters } from "node:util";

/** Text from a file as one line, with nothing in it that a terminal would obey. */
export const printable = (text: string): string => stripVTControlCharacters(text).replace(/\p{Cc}+/gu, " ");
