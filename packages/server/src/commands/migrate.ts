import { defaultDataDir } from "@codex-ag-ui/core";
import { Command } from "commander";
import { copyThreads } from "../store/copy.ts";
import { openStore } from "../store/open.ts";
import type { Db } from "../store/schema.ts";
import { readStore, requireSqliteStore, type StoreFlags, withStoreFlags } from "./store-flags.ts";

export const migrateCommand = withStoreFlags(new Command("migrate"))
  .description("move the threads of a SQLite store into PostgreSQL, leaving the SQLite file as a backup")
  .action(migrate);

async function migrate(flags: StoreFlags): Promise<void> {
  const { dataDir = defaultDataDir(), databaseUrl } = await readStore(flags);
  if (databaseUrl === undefined) throw new Error("Name the target with --database-url or CODEX_AG_UI_DATABASE_URL.");
  requireSqliteStore(dataDir);
  const from = await openStore({ dataDir });
  let to: Db | undefined;
  try {
    await requireUnused(from.db, dataDir);
    to = (await openStore({ databaseUrl })).db;
    const counts = { copied: 0, present: 0, differs: 0 };
    for await (const [{ owner, id }, outcome] of copyThreads(from.db, to)) {
      counts[outcome]++;
      if (outcome === "differs") console.error(`Not copied: the target has a different thread ${id} of ${owner}.`);
      else if (outcome === "copied" && counts.copied % 1000 === 0) console.error(`${counts.copied} so far`);
    }
    console.log(`Threads copied: ${counts.copied}. Already there: ${counts.present}. Not copied: ${counts.differs}.`);
    if (counts.differs > 0) process.exitCode = 1;
  } finally {
    await Promise.all([from.db.destroy(), to?.destroy()]);
  }
}

async function requireUnused(db: Db, folder: string): Promise<void> {
  const node = await (await import("../cluster/sqlite-node.ts")).joinSqlite(db, folder);
  await node.reap();
  await node.leave();
  if (await db.selectFrom("nodes").select("id").executeTakeFirst()) {
    throw new Error(
      `A server is running on ${folder}. Stop it first, or what it writes from now on would be left behind.`,
    );
  }
}
