import { isObject, pacer } from "@codex-ag-ui/core";
import { z } from "zod";
import type { Upload } from "../access/uploads.ts";
import { describeIssues } from "../errors/issues.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";
import { parseJson } from "../store/json.ts";
import { inChunks } from "../store/schema.ts";

/** Up to this declared length, a body is read in one go, which is much the faster way. */
const AT_ONCE_BYTES = 64 * 1024;
const AT_ONCE_ITEMS = 500;

/** What zod's `validate` uses. Without it, a million bad items make a million complaints. */
const FIRST_FAULT = { abortEarly: true } as z.core.ParseContext<z.core.$ZodIssue>;

/** `offset`: the value's list is a stretch of the request's, from this index. */
export function parseRequest<T>(schema: z.ZodType<T>, value: unknown, rootName: string, offset = 0): T {
  const parsed = schema.safeParse(value, FIRST_FAULT);
  if (parsed.success) return parsed.data;
  for (const { path } of parsed.error.issues) if (typeof path[1] === "number") path[1] += offset;
  throw new Refusal("invalid_request", describeIssues(parsed.error, rootName));
}

/** Checks a body's long lists a stretch at a time. `lists` is a valid body that has them all, empty. */
export async function parseBody<T>(schema: z.ZodType<T>, body: unknown, lists: object = {}): Promise<T> {
  if (!isObject(body)) return parseRequest(schema, body, "body");
  const pace = pacer();
  const checked: Record<string, unknown[]> = {};
  for (const name of Object.keys(lists)) {
    const list = body[name];
    if (!Array.isArray(list) || list.length <= AT_ONCE_ITEMS) continue;
    const items: unknown[] = [];
    for (const stretch of inChunks(list, AT_ONCE_ITEMS)) {
      const parsed = parseRequest(schema, { ...lists, [name]: stretch }, "body", items.length);
      items.push(...((parsed as typeof checked)[name] ?? []));
      await pace();
    }
    checked[name] = items;
    body[name] = [];
  }
  const rest = parseRequest(schema, body, "body");
  await pace();
  return Object.assign(rest as object, checked) as T;
}

/** The `body` of a route that takes bytes as they are. */
export const BYTES = z.instanceof(Buffer);

export async function readJson(request: Request, limits: Limits, upload: Upload): Promise<unknown> {
  return parseJson(await readBody(request, limits, upload), limits);
}

export function readBody(request: Request, limits: Limits, upload: Upload): Promise<Buffer> {
  return readBytes(request, limits.bodyBytes, upload).catch((error) => {
    // A body that is half read would break the next request on its connection.
    if (error.code === "too_many_uploads") request.body?.pipeTo(new WritableStream()).catch(() => {});
    throw error instanceof Refusal ? error : new Refusal("invalid_request", "body: it was cut short");
  });
}

async function readBytes(request: Request, limit: number, upload: Upload): Promise<Buffer> {
  const tooLarge = () => new Refusal("too_large", `The body is over the limit of ${limit} bytes.`);
  const declared = Number(request.headers.get("content-length") ?? Number.NaN);
  if (declared > limit) throw tooLarge();
  if (declared > 0) upload.expect(declared);
  // HTTP holds a body to its declared length.
  if (declared <= AT_ONCE_BYTES || !request.body) return Buffer.from(await request.arrayBuffer());
  // One buffer, since each of a million tiny chunks would cost a hundred times its size. Its pages cost only once written.
  let bytes = Buffer.allocUnsafe(declared > 0 ? declared : AT_ONCE_BYTES);
  let size = 0;
  for await (const chunk of request.body.values({ preventCancel: true })) {
    const end = size + chunk.length;
    if (end > limit) throw tooLarge();
    upload.received(end);
    if (end > bytes.length) bytes = Buffer.concat([bytes], Math.min(2 * end, limit));
    bytes.set(chunk, size);
    size = end;
  }
  return bytes.subarray(0, size);
}
