// The store's register of the workspaces on executors. With it, any node can count, erase and remove them.
import type { Register, Registered, Removal } from "@codex-ag-ui/adapter/internal";
import { ownerOf, userIdOf } from "../access/caller.ts";
import type { Db, Tables } from "../store/schema.ts";
import type { RunDeps } from "./deps.ts";

function entryOf({ id, owner, scope, key, bytes, used_at }: Tables["remote_workspaces"]): Registered {
  return { id, userId: userIdOf(owner), scope, key, bytes, usedAt: used_at };
}

export function registerIn(db: Db, agent_id: string): Register {
  const rows = db.selectFrom("remote_workspaces").selectAll().where("agent_id", "=", agent_id);
  return {
    async add({ id, userId, scope, key, bytes, usedAt }) {
      const row = { id, agent_id, owner: ownerOf(userId), scope, key, bytes, used_at: usedAt };
      const insert = db.insertInto("remote_workspaces").values(row);
      await insert.onConflict((conflict) => conflict.doNothing()).execute();
    },
    async update(id, { bytes, usedAt }) {
      const update = db.updateTable("remote_workspaces").set({ bytes, used_at: usedAt });
      await update.where("agent_id", "=", agent_id).where("id", "=", id).execute();
    },
    ofUser: async (userId) => (await rows.where("owner", "=", ownerOf(userId)).execute()).map(entryOf),
    find: async (id) => (await rows.where("id", "=", id).execute()).map(entryOf)[0],
    async drop(id) {
      await db.deleteFrom("remote_workspaces").where("agent_id", "=", agent_id).where("id", "=", id).execute();
    },
  };
}

/** All of them, or one user's. */
export async function remoteWorkspaces({ db, roster }: Pick<RunDeps, "db" | "roster">, owner?: string) {
  const all = db.selectFrom("remote_workspaces").selectAll();
  const rows = await (owner === undefined ? all : all.where("owner", "=", owner)).execute();
  return rows.map((row) => {
    const entry = entryOf(row);
    const remote = roster.find(row.agent_id)?.workspaces?.remote;
    const context = { user: { id: entry.userId, claims: {} }, thread: { id: entry.key, metadata: {} } };
    const unserved = `The workspace ${entry.id} remains, because its agent has no executor here.`;
    const remove = async (): Promise<Removal> =>
      remote?.on ? remote.remove(entry.id, context) : { remains: [unserved], failed: true };
    return { ...entry, remove };
  });
}
