// A body that waits in the store is its user's data, and goes when that does.
import type { WebhookEvent } from "@codex-ag-ui/core";
import type { Db, ThreadRow } from "../../store/schema.ts";

/** For a thread that is deleted. Receivers still learn how its turns have ended, and nothing of what was said. */
export async function blankBodies(trx: Db, { key, owner }: Pick<ThreadRow, "key" | "owner">): Promise<void> {
  const waiting = trx.selectFrom("webhooks").where("owner", "=", owner).where("thread", "=", key);
  for (const { id, body } of await waiting.select(["id", "body"]).execute()) {
    const blanked = JSON.stringify(blank(JSON.parse(body)));
    await trx.updateTable("webhooks").set({ body: blanked }).where("id", "=", id).execute();
  }
}

/** For a user who is erased, of whom even the ids tell. */
export async function dropBodies(db: Db, owner: string): Promise<void> {
  await db.deleteFrom("webhooks").where("owner", "=", owner).execute();
}

function blank({ type, timestamp, data }: WebhookEvent): WebhookEvent {
  const { status, userId, agentId, threadId, runId } = data;
  const empty = { title: "", metadata: {}, interrupts: [], pendingToolCallIds: [] };
  return { type, timestamp, data: { status, userId, agentId, threadId, runId, ...empty, deleted: true } };
}
