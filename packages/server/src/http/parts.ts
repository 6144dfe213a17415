import { isObject } from "@codex-ag-ui/core";

const MEDIA = ["image", "audio", "video"];
const CURRENT = new Set(["text", "document", ...MEDIA]);

/**
 * A message's parts as AG-UI 1.0 has them. A `binary` part of the earlier protocol becomes a media part. A part of an
 * unknown type becomes a document that holds it, which an agent leaves out with a notice: if it were refused, it
 * would stay in the client's transcript and fail every later run. What is malformed is left for the schema to refuse.
 */
export function currentParts(parts: unknown[]): unknown[] {
  // The first such part is refused, so the schema need not go through a million more.
  if (!parts.every(isObject)) return parts.slice(0, parts.findIndex((part) => !isObject(part)) + 1);
  if (parts.every(({ type }) => CURRENT.has(type as string))) return parts;
  // Some clients send an attachment in both forms.
  const attached = new Set(parts.flatMap((part) => (isObject(part) && isObject(part.source) ? part.source.value : [])));
  return parts.flatMap((part) => {
    if (!isObject(part) || typeof part.type !== "string" || CURRENT.has(part.type)) return [part];
    if (part.type !== "binary") return wrapped(part, part.type);
    return attached.has(part.data || part.url || part.id) ? [] : fromBinary(part);
  });
}

function fromBinary({ mime_type, mimeType = mime_type, data, url, id, filename }: Record<string, unknown>) {
  const source = data ? { type: "data", value: data } : url ? { type: "url", value: url } : { type: "file", value: id };
  return {
    type: MEDIA.find((type) => typeof mimeType === "string" && mimeType.startsWith(`${type}/`)) ?? "document",
    source: { ...source, mimeType },
    ...(typeof filename === "string" && { metadata: { filename } }),
  };
}

function wrapped(part: object, type: string) {
  const value = Buffer.from(JSON.stringify(part)).toString("base64");
  const source = { type: "data", mimeType: "application/x-unknown-part", value };
  return { type: "document", source, metadata: { name: type.slice(0, 100) } };
}
