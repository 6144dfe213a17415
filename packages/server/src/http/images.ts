import type { ThreadDetail } from "@codex-ag-ui/core";
import { imageTypeOf, jsonPieces, leastSize, pacer, stringify } from "@codex-ag-ui/core";
import type { Context } from "hono";
import { hasLinks, unlinkImages } from "../store/images.ts";
import type { Db } from "../store/schema.ts";

/** In characters of JSON. */
const AT_ONCE = 128 * 1024;

export function respondWithImage(c: Context, base64: string): Response {
  const bytes = Buffer.from(base64, "base64");
  return c.body(bytes, 200, { "content-type": imageTypeOf(bytes) ?? "application/octet-stream" });
}

/** Sends a thread that was read with links, with its images in their place. */
export function respondWhole(c: Context, db: Db, key: string, detail: ThreadDetail): Response {
  return detail.messages.some(hasLinks) ? respondInPieces(c, wholeThread(db, key, detail)) : respondWith(c, detail);
}

/** As `c.json`, for a value of any size. */
export const respondWith = (c: Context, value: object): Response =>
  leastSize(value, AT_ONCE) <= AT_ONCE ? c.json(value) : respondInPieces(c, jsonPieces(value));

/** The JSON of a thread that was read with links, with its images in their place. It holds one message's images at a time. */
export async function* wholeThread(db: Db, key: string, { messages, ...rest }: ThreadDetail): AsyncGenerator<string> {
  yield `${(await stringify(rest)).slice(0, -1)},"messages":[`;
  for (const [index, message] of messages.entries()) {
    if (index > 0) yield ",";
    yield* jsonPieces((await unlinkImages(db, key, [message]))[0]);
  }
  yield "]}";
}

export function respondInPieces(c: Context, json: AsyncIterable<string> | Iterable<string>): Response {
  async function* chunks() {
    const pace = pacer();
    let text = "";
    for await (const piece of json) {
      text += piece;
      if (text.length < AT_ONCE) continue;
      yield Buffer.from(text);
      text = "";
      await pace();
    }
    yield Buffer.from(text);
  }
  return c.body(ReadableStream.from(chunks()), 200, { "content-type": "application/json" });
}
