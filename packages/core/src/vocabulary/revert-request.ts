import { z } from "zod";
import type { RevertRequest } from "./revert.ts";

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
