import { type DiffQuery, revertRequest, type ThreadDiff } from "@codex-ag-ui/core";
import type { Context } from "hono";
import { z } from "zod";
import type { Caller } from "../access/caller.ts";
import type { RouteDeps } from "./deps.ts";
import { addressOf, threadOf } from "./named-thread.ts";
import { type Route, route } from "./route.ts";

const diffQuery = z.object({
  messageId: z.string().min(1).optional(),
  diffs: z.stringbool().optional(),
}) satisfies z.ZodType<DiffQuery>;

const threadDiff = z.object({
  changes: z.array(
    z.object({ path: z.string(), kind: z.enum(["add", "update", "delete"]), diff: z.string().optional() }),
  ),
  leftOut: z.array(z.string()),
  turns: z.array(
    z.object({
      messageId: z.string(),
      files: z.number(),
      leftOut: z.number().optional(),
      undone: z.boolean(),
      kept: z.number().optional(),
      canRedo: z.boolean(),
      cannotUndo: z.string().optional(),
    }),
  ),
}) satisfies z.ZodType<ThreadDiff>;

export function undoRoutes({ db, roster, runs }: RouteDeps): Route[] {
  async function permittedAddress(c: Context, caller: Caller) {
    roster.get((await threadOf(db, c, caller)).agent_id, caller);
    return addressOf(c, caller);
  }

  return [
    route({
      method: "get",
      path: "/threads/:threadId/diff",
      operationId: "readDiff",
      summary: "Read what a thread has changed in its folder, or with ?messageId= what one turn has",
      query: diffQuery,
      returns: threadDiff,
      handle: async ({ c, caller, query }) =>
        c.json(await runs.execute({ type: "diff", ...(await permittedAddress(c, caller)), query })),
    }),
    route({
      method: "post",
      path: "/threads/:threadId/revert",
      operationId: "revert",
      summary: "Put the files back as they were before a user message's turn, or take the last revert back",
      body: revertRequest,
      returns: z.object({ reverted: z.array(z.string()) }),
      async handle({ c, caller, body }) {
        const result = await runs.execute({ type: "revert", ...(await permittedAddress(c, caller)), request: body });
        return "conflict" in result ? c.json({ error: { code: "conflict", ...result.conflict } }, 409) : c.json(result);
      },
    }),
  ];
}
