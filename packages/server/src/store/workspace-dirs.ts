// Where the folders of a store's threads and users are.
import { createHash } from "node:crypto";
import path from "node:path";
import { defaultDataDir } from "@codex-ag-ui/core";
import type { Store } from "./open.ts";
import type { Db } from "./schema.ts";

export const dataFolderOf = (store: Store, dataDir = defaultDataDir()): string =>
  store.dialect === "sqlite" ? store.folder : dataDir;

/** Gives this server's directory for new folders, and notes it in the store. */
export async function claimWorkspacesDir(store: Store, dataDir?: string): Promise<string> {
  const dir = path.resolve(dataFolderOf(store, dataDir), "workspaces", folderNameOf(store));
  const insert = store.db.insertInto("workspace_dirs").values({ dir });
  await insert.onConflict((conflict) => conflict.doNothing()).execute();
  return dir;
}

/** All that its servers have used, on any machine. After `migrate`, or a change of its URL, older folders stay where they are. */
export const allWorkspacesDirs = async (db: Db): Promise<string[]> =>
  (await db.selectFrom("workspace_dirs").select("dir").execute()).map(({ dir }) => dir);

/** Each store has a directory of its own, since a folder in it that the store does not know is set aside. */
function folderNameOf(store: Store): string {
  if (store.dialect === "sqlite") return "sqlite";
  const url = new URL(store.url);
  url.password = "";
  url.searchParams.delete("password");
  return `postgres-${createHash("sha256").update(url.href).digest("hex").slice(0, 8)}`;
}
