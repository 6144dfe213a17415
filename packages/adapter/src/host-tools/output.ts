import { type ContentPart, contentToText } from "@ag-ui/core";
import { ContentPartSchema } from "@ag-ui/core/schemas";
import { clip, isObject, pacer, type ToolResult } from "@codex-ag-ui/core";
import { z } from "zod";

/** A tool's result, for the model. */
interface ModelOutput {
  content: ContentPart[];
  failed: boolean;
}

const parts = z.array(ContentPartSchema).min(1);

/** An AI SDK tool may yield results as it goes. The last one counts. It is closed once `signal` aborts. */
export async function lastOf(returned: unknown, signal: AbortSignal): Promise<unknown> {
  const value = await returned;
  if (!isObject(value) || !(Symbol.asyncIterator in value)) return value;
  let last: unknown;
  // One that never waits would keep its own timeout from firing.
  const pace = pacer();
  for await (last of value as AsyncIterable<unknown>) {
    await pace();
    signal.throwIfAborted();
  }
  return last;
}

/** A tool's result, for the client. A2UI's middleware draws only the operations that are at the top of a result. */
export function shownResult(output: unknown): ToolResult {
  const content = contentOf(output);
  const operations = isObject(output) ? output.a2ui_operations : undefined;
  return {
    status: "completed",
    output: content ? contentToText(content) : output,
    ...(Array.isArray(operations) && { a2ui_operations: operations }),
  };
}

const contentOf = (output: unknown): ContentPart[] | undefined =>
  Array.isArray(output) ? (parts.safeParse(output).data as ContentPart[] | undefined) : undefined;

export const plainOutput = (output: unknown): ModelOutput => ({
  content: contentOf(output) ?? [textPart(output ?? "Done.")],
  failed: false,
});

const base64 = z.union([
  z.string(),
  z.instanceof(Uint8Array).transform((bytes) => Buffer.from(bytes).toString("base64")),
]);

/** Versions 6 and 7 of the AI SDK have several names for a part that carries data. */
const dataPart = z.object({
  mediaType: z.string(),
  data: z.union([base64, z.object({ data: base64 }).transform(({ data }) => data)]),
});

const sdkOutput = z.object({ type: z.string(), value: z.unknown().optional(), reason: z.string().optional() });

/** Reads what an AI SDK tool's `toModelOutput` gives. */
export function convertedOutput(converted: unknown): ModelOutput {
  const { type, value, reason } = sdkOutput.parse(converted);
  if (type !== "content" || !Array.isArray(value)) {
    return { content: [textPart(value ?? reason ?? type)], failed: type !== "text" && type !== "json" };
  }
  const content = value.map((part): ContentPart => {
    const file = dataPart.safeParse(part).data;
    if (!file) return textPart(part.type === "text" ? part.text : part);
    const source = { type: "data" as const, mimeType: file.mediaType, value: file.data };
    return { type: file.mediaType.startsWith("image/") ? "image" : "document", source };
  });
  return { content, failed: false };
}

const textPart = (value: unknown): ContentPart => ({
  type: "text",
  text: clip(typeof value === "string" ? value : JSON.stringify(value)),
});
