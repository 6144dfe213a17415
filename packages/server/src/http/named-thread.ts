// The thread that a request's path names. Every route finds it here, so none can reach another owner's.
import type { Context } from "hono";
import type { Caller } from "../access/caller.ts";
import { threadNotFound } from "../errors/refusal.ts";
import type { Db, ThreadRow } from "../store/schema.ts";
import { type Address, findThread } from "../store/threads.ts";

export const addressOf = (c: Context, { owner }: Caller): Address => ({
  owner,
  threadId: c.req.param("threadId") ?? "",
});

export async function threadOf(db: Db, c: Context, caller: Caller): Promise<ThreadRow> {
  const thread = await findThread(db, addressOf(c, caller));
  if (!thread) throw threadNotFound();
  return thread;
}
