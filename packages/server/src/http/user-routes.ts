import type { Context } from "hono";
import { z } from "zod";
import { ownerOf, userIdOf } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import { readUsage, usageQuery, usageReport } from "../spending/report.ts";
import { feedbackOn } from "../store/feedback.ts";
import { readThread } from "../store/fold.ts";
import type { Db } from "../store/schema.ts";
import { storageOf } from "../store/storage.ts";
import { findThread } from "../store/threads.ts";
import { usageOf } from "../store/usage.ts";
import { activityOf, listOwners, threadIdsOf } from "../store/users.ts";
import type { RouteDeps } from "./deps.ts";
import { respondInPieces, respondWith, wholeThread } from "./images.ts";
import { type Route, route } from "./route.ts";
import { deleted, deletionQuery, threadDetail } from "./schemas.ts";

const user = z.object({
  id: z.string(),
  threads: z.number(),
  storageBytes: z.number(),
  lastActiveAt: z.iso.datetime().nullable(),
});

export function userRoutes({ db, deletions }: RouteDeps): Route[] {
  const named = (c: Context) => ownerOf(c.req.param("userId") ?? "");
  return [
    route({
      method: "get",
      path: "/users",
      operationId: "listUsers",
      summary: "List the users who have threads or have used tokens",
      access: "operator",
      query: z.object({
        cursor: z
          .string()
          .max(300)
          .regex(/^\P{Cc}*$/u)
          .optional(),
        limit: z.coerce.number().int().min(1).max(200).optional(),
      }),
      returns: z.object({ users: z.array(user), nextCursor: z.string().nullable() }),
      async handle({ c, query: { cursor, limit = 50 } }) {
        const owners = await listOwners(db, cursor ? ownerOf(cursor) : "", limit + 1);
        const users: z.output<typeof user>[] = [];
        for (const owner of owners.slice(0, limit)) {
          const { threads, active } = await activityOf(db, owner);
          const lastActiveAt = active === null ? null : new Date(active).toISOString();
          users.push({ id: userIdOf(owner), threads, storageBytes: await storageOf(db, owner), lastActiveAt });
        }
        return c.json({ users, nextCursor: owners.length > limit ? users.at(-1)?.id : null });
      },
    }),
    route({
      method: "get",
      path: "/users/:userId",
      operationId: "exportUser",
      summary: "Export a user's threads, with their images and feedback, and the tokens used",
      access: "operator",
      returns: z.object({
        id: z.string(),
        usage: z.array(z.looseObject({ day: z.iso.date(), agentId: z.string(), totalTokens: z.number() })),
        threads: z.array(threadDetail.extend({ feedback: z.array(z.looseObject({ messageId: z.string() })) })),
      }),
      async handle({ c }) {
        const owner = named(c);
        const threadIds = await threadIdsOf(db, owner);
        const usage = await usageOf(db, owner);
        if (threadIds.length + usage.length === 0)
          throw new Refusal("not_found", "The store has nothing of this user.");
        return respondInPieces(c, exported(db, owner, threadIds, usage));
      },
    }),
    route({
      method: "delete",
      path: "/users/:userId",
      operationId: "eraseUser",
      summary: "Erase a user's threads, and say what remains",
      access: "operator",
      query: deletionQuery,
      returns: deleted,
      handle: async ({ c, query }) => c.json(await deletions.user(named(c), query.backend === "erase")),
    }),
  ];
}

async function* exported(db: Db, owner: string, threadIds: string[], usage: object[]): AsyncGenerator<string> {
  yield `${JSON.stringify({ id: userIdOf(owner), usage }).slice(0, -1)},"threads":[`;
  let count = 0;
  for (const threadId of threadIds) {
    const thread = await findThread(db, { owner, threadId });
    if (!thread) continue;
    if (count++ > 0) yield ",";
    const detail = { ...(await readThread(db, thread, "linked")), feedback: await feedbackOn(db, thread.key) };
    yield* wholeThread(db, thread.key, detail);
  }
  yield "]}";
}

export function usageRoutes({ db, budgets }: RouteDeps): Route[] {
  return [
    route({
      method: "get",
      path: "/usage",
      operationId: "readUsage",
      summary: "Tokens by day, user, agent and model, and the budgets. A visitor gets their own",
      query: usageQuery,
      returns: usageReport,
      async handle({ c, caller, query }) {
        await budgets.ledger.written;
        return respondWith(c, await readUsage(db, budgets.limits, caller.owner, query));
      },
    }),
  ];
}
