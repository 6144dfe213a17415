import { z } from "zod";
import type { TurnEvent } from "../contract/events.ts";

/** As MCP and ACP have it, or as Anthropic's API does. */
const image = z.union([
  z.object({ type: z.literal("image"), data: z.string() }).transform(({ data }) => data),
  z.object({ type: z.literal("image"), source: z.object({ data: z.string() }) }).transform(({ source }) => source.data),
]);

/** The images that a tool has shown the model: those among its result's blocks, or else the file that it has read. */
export function viewedImages(blocks: unknown, file?: unknown): TurnEvent[] {
  const path = typeof file === "string" && /\.(png|jpe?g|gif|webp)$/i.test(file) ? file : undefined;
  const given = Array.isArray(blocks) ? blocks.flatMap((block) => image.safeParse(block).data ?? []) : [];
  if (given.length > 0) return given.map((data) => ({ type: "image", data, path }));
  return path === undefined ? [] : [{ type: "image", path }];
}
