import { type AgentImage, imageTypeOf, MAX_IMAGE_BYTES } from "@codex-ag-ui/core";
import type { TurnEventOf } from "../contract/events.ts";

/** The content of an image's activity, or a sentence on why the client does not get it. */
export function agentImage({ data, path }: TurnEventOf<"image">): AgentImage | string | undefined {
  if (data === undefined) return undefined;
  const filename = path?.split(/[/\\]/).at(-1);
  const mimeType = imageTypeOf(Buffer.from(data.slice(0, 16), "base64"));
  if (mimeType === undefined) return undefined;
  if (Buffer.byteLength(data, "base64") > MAX_IMAGE_BYTES)
    return `${filename ?? "An image"} is not shown, because it is larger than ${MAX_IMAGE_BYTES / 2 ** 20} MiB.`;
  return {
    type: "image",
    source: { type: "data", mimeType, value: data },
    ...(filename && { metadata: { filename } }),
  };
}
