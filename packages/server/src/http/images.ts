import type { ThreadDetail } from "@codex-ag-ui/core";
import type { Context } from "hono";
import { hasLinks, unlinkImages } from "../store/images.ts";
import type { Db } from "../store/schema.ts";

/** By the first bytes, and never by what a client claimed: an SVG or a page would run on this origin. */
const TYPES: [RegExp, string][] = [
  [/^\x89PNG/, "image/png"],
  [/^\xff\xd8\xff/, "image/jpeg"],
  [/^GIF8/, "image/gif"],
  [/^RIFF.{4}WEBP/s, "image/webp"],
];

export function respondWithImage(c: Context, base64: string): Response {
  const bytes = Buffer.from(base64, "base64");
  const type = TYPES.find(([start]) => start.test(bytes.toString("latin1", 0, 12)))?.[1];
  return c.body(bytes, 200, { "content-type": type ?? "application/octet-stream" });
}

/** Sends a thread that was read with links, with its images in their place. It holds one message's at a time. */
export function respondWhole(c: Context, db: Db, key: string, detail: ThreadDetail): Response {
  const { messages, ...rest } = detail;
  if (!messages.some(hasLinks)) return c.json<object>(detail);
  async function* pieces() {
    yield Buffer.from(`${JSON.stringify(rest).slice(0, -1)},"messages":[`);
    for (const [index, message] of messages.entries()) {
      const [whole] = await unlinkImages(db, key, [message]);
      yield Buffer.from((index > 0 ? "," : "") + JSON.stringify(whole));
    }
    yield Buffer.from("]}");
  }
  return c.body(ReadableStream.from(pieces()), 200, { "content-type": "application/json" });
}
