import type { Logger } from "../observe/log.ts";
import type { Store } from "../store/open.ts";
import type { Node, NodeListener } from "./node.ts";

export async function join(store: Store, listener: NodeListener, log: Logger): Promise<Node> {
  if (store.dialect === "sqlite") return (await import("./sqlite-node.ts")).joinSqlite(store.db, store.folder);
  const { PostgresNode } = await import("./postgres-node.ts");
  return new PostgresNode(store.db, store.url, listener, log).join();
}
