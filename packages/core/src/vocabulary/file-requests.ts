import { z } from "zod";
import type { CommitRequest, TreeQuery } from "./files.ts";
import type { RevertRequest } from "./revert.ts";

const MAX_PAGE = 1000;

export const filePath = z
  .string()
  .max(4096)
  .refine((path) => !path.includes("\0"), "expected a path");

export const treeQuery = z.object({
  path: filePath.default(""),
  cursor: z
    .string()
    .regex(/^[\w-]{0,4096}$/, "expected the nextCursor of an earlier page")
    .default(""),
  limit: z.coerce.number().int().min(1).max(MAX_PAGE).default(MAX_PAGE),
}) satisfies z.ZodType<Required<TreeQuery>>;

export const commitRequest = z.strictObject({
  message: z
    .string()
    .max(65_536)
    .refine((message) => /\S/.test(message), "expected some text")
    .refine((message) => !message.includes("\0"), "git takes no NUL character"),
  push: z.boolean().optional(),
}) satisfies z.ZodType<CommitRequest>;

export const revertRequest = z
  .strictObject({
    messageId: z.string().min(1).optional(),
    redo: z.literal(true).optional(),
    keep: z.array(z.string()).max(10_000).optional(),
    dryRun: z.boolean().optional(),
    acceptLoss: z.boolean().optional(),
  })
  .refine(
    ({ messageId, redo }) => (messageId === undefined) !== (redo === undefined),
    "expected either messageId or redo: true",
  ) satisfies z.ZodType<RevertRequest>;
