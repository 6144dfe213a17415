import { TextDecoder } from "node:util";
import { encodingOf } from "@codex-ag-ui/core";

const NOTHING = new Uint8Array();

/** Passes UTF-8 on as it is, and decodes UTF-16. */
export class EncodingSniffer {
  #head: Uint8Array = NOTHING;
  #decoder: TextDecoder | "utf-8" | undefined;

  push(chunk: Uint8Array | string): Uint8Array | string {
    if (typeof chunk === "string" || this.#decoder === "utf-8") return chunk;
    if (this.#decoder) return this.#decoder.decode(chunk, { stream: true });
    const head = Buffer.concat([this.#head, chunk]);
    this.#head = head.length < 2 ? head : NOTHING;
    if (head.length < 2) return NOTHING;
    const encoding = encodingOf(head);
    this.#decoder = encoding === "utf-8" ? encoding : new TextDecoder(encoding);
    return this.push(head);
  }
}
