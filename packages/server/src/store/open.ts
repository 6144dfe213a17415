import { closeSync, mkdirSync, openSync } from "node:fs";
import path from "node:path";
import { defaultDataDir, scrub } from "@codex-ag-ui/core";
import { FORMAT_VERSION, migrate } from "./migrations.ts";
import { withRemedy } from "./remedies.ts";
import type { Db } from "./schema.ts";

export interface StoreOptions {
  dataDir?: string;
  databaseUrl?: string;
}

/** `name` says where it is, and holds no password. */
export type Store = { db: Db; name: string } & (
  | { dialect: "sqlite"; folder: string }
  | { dialect: "postgres"; url: string }
);

export const sqliteFile = (folder: string) => path.join(folder, "threads.db");

/** Opens a store, creating or migrating it as needed. Close it with `db.destroy()`. Progress goes to stderr or `report`. */
export async function openStore(
  { dataDir = defaultDataDir(), databaseUrl }: StoreOptions,
  report?: (line: string) => void,
): Promise<Store> {
  if (databaseUrl !== undefined && !(/^postgres(ql)?:\/\//.test(databaseUrl) && URL.canParse(databaseUrl))) {
    throw new Error("The database URL must look like postgres://user@host/database.");
  }
  const name = databaseUrl === undefined ? sqliteFile(path.resolve(dataDir)) : withoutSecrets(databaseUrl);
  let store: Store | undefined;
  try {
    store = databaseUrl === undefined ? await sqliteStore(name) : await postgresStore(databaseUrl, name);
    if (!(await isCurrent(store))) await migrate(store.db, store.dialect, report);
    return store;
  } catch (cause) {
    await store?.db.destroy();
    throw new Error(`Cannot open the store at ${name}: ${scrub(withRemedy(cause))}.`, { cause });
  }
}

async function isCurrent({ db, dialect }: Store): Promise<boolean> {
  return dialect === "postgres" && (await (await import("./postgres.ts")).formatOf(db)) === FORMAT_VERSION;
}

// Each driver is loaded only where it is used.
async function sqliteStore(file: string): Promise<Store> {
  const folder = path.dirname(file);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  try {
    // SQLite would make it readable by everyone.
    closeSync(openSync(file, "wx", 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
  const { openSqlite } = await import("./sqlite.ts");
  return { dialect: "sqlite", db: openSqlite(file), name: file, folder };
}

async function postgresStore(url: string, name: string): Promise<Store> {
  const { openPostgres } = await import("./postgres.ts");
  return { dialect: "postgres", db: openPostgres(url), name, url };
}

function withoutSecrets(url: string): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname}`;
}
