import { TextDecoder } from "node:util";

const NOTHING = new Uint8Array();

/**
 * Passes UTF-8 on as it is, and decodes UTF-16, which is what `>` writes in Windows PowerShell.
 * The first two bytes tell which: a byte-order mark, or an ASCII character next to a zero.
 */
export class EncodingSniffer {
  #head: Uint8Array = NOTHING;
  #decoder: TextDecoder | "utf-8" | undefined;

  push(chunk: Uint8Array | string): Uint8Array | string {
    if (typeof chunk === "string" || this.#decoder === "utf-8") return chunk;
    if (this.#decoder) return this.#decoder.decode(chunk, { stream: true });
    const head = Buffer.concat([this.#head, chunk]);
    this.#head = head.length < 2 ? head : NOTHING;
    if (head.length < 2) return NOTHING;
    const [first, second] = head;
    if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
      this.#decoder = new TextDecoder("utf-16le");
    else if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0))
      this.#decoder = new TextDecoder("utf-16be");
    else this.#decoder = "utf-8";
    return this.push(head);
  }
}
