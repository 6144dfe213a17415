import type { z } from "zod";
import { describeIssues } from "../errors/issues.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";

export function parseRequest<T>(schema: z.ZodType<T>, value: unknown, whole: string): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw new Refusal("invalid_request", describeIssues(parsed.error, whole));
}

/** Reads a JSON body, and refuses one that is too large, too deep or too crowded before parsing any of it. */
export async function readJson(request: Request, limits: Limits): Promise<unknown> {
  const text = new TextDecoder().decode(await readBytes(request, limits.bodyBytes));
  checkShape(text, limits);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Refusal("invalid_request", `body: expected JSON (${(error as Error).message})`);
  }
}

async function readBytes(request: Request, limit: number): Promise<ArrayBuffer | Buffer> {
  const tooLarge = () => new Refusal("too_large", `The body is over the limit of ${limit} bytes.`);
  const declared = request.headers.get("content-length");
  if (Number(declared) > limit) throw tooLarge();
  try {
    // HTTP holds a body to its declared length, and this way is much the faster.
    if (declared !== null || !request.body) return await request.arrayBuffer();
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of request.body.values({ preventCancel: true })) {
      size += chunk.length;
      if (size > limit) throw tooLarge();
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal("invalid_request", "body: it was cut short");
  }
}

function checkShape(json: string, { jsonDepth, jsonValues }: Limits): void {
  let depth = 0;
  let values = 0;
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') at = endOfString(json, at);
    else if (character === "]" || character === "}") depth--;
    else if (character === "[" || character === "{" || character === ",") {
      if (character !== "," && ++depth > jsonDepth) {
        throw new Refusal("invalid_request", `body: nested deeper than the limit of ${jsonDepth} levels`);
      }
      if (++values > jsonValues) throw new Refusal("too_large", `The body is over the limit of ${jsonValues} values.`);
    }
  }
}

function endOfString(json: string, start: number): number {
  for (let at = json.indexOf('"', start + 1); at !== -1; at = json.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (json[at - backslashes - 1] === "\\") backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return json.length;
}
