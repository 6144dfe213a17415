import { existsSync } from "node:fs";
import { defaultDataDir, expandHome } from "@codex-ag-ui/core";
import type { Command } from "commander";
import { readConfig } from "../agents/config.ts";
import { isModule } from "../agents/config-file.ts";
import { takeEqual, takeSecret } from "../agents/environment.ts";
import type { StoreOptions } from "../store/open.ts";
import { sqliteFile } from "../store/open.ts";

export interface StoreFlags extends StoreOptions {
  config?: string;
}

/** For every command that opens the store. `config` says what the command reads in that file. */
export function withStoreFlags(command: Command, config = "the server's config, if that names the store"): Command {
  const dataDir = `where the SQLite store, workspaces and checkpoints are (default: ${defaultDataDir()})`;
  return command
    .option("--config <file>", config, expandHome)
    .option("--data-dir <folder>", dataDir, expandHome)
    .option("--database-url <url>", "a postgres:// URL, in place of SQLite (or CODEX_AG_UI_DATABASE_URL)")
    .hook("postAction", exitDespiteConfig);
}

/** What a config module has opened, such as a database pool, must not keep a finished command alive. */
function exitDespiteConfig(command: Command): void {
  if (isModule(command.opts<StoreFlags>().config ?? "")) setTimeout(() => process.exit(), 1000).unref();
}

/** For a command that reads a store: opening one that is not there would make it. */
export function requireSqliteStore(dataDir: string): void {
  if (!existsSync(sqliteFile(dataDir)))
    throw new Error(`There is no store at ${sqliteFile(dataDir)}. Check --data-dir.`);
}

/** For a command that needs nothing else of the config. */
export async function readStore(flags: StoreFlags): Promise<StoreOptions> {
  return storeFrom(flags, flags.config === undefined ? {} : await readConfig(flags.config));
}

/** The store that the flags, the environment or else the config name. No trace of its password is left for an agent to find. */
export function storeFrom(flags: StoreOptions, config: StoreOptions): StoreOptions {
  const { dataDir = config.dataDir, databaseUrl: flag } = flags;
  const variable = takeSecret("CODEX_AG_UI_DATABASE_URL");
  const databaseUrl = flag ?? variable ?? config.databaseUrl;
  if (databaseUrl === undefined || !URL.canParse(databaseUrl)) return { dataDir, databaseUrl };
  const url = new URL(databaseUrl);
  // Every process can read another's command line.
  if (flag && (url.password || url.searchParams.has("password"))) process.title = "codex-ag-ui";
  // As after `--database-url "$DATABASE_URL"`.
  takeEqual(databaseUrl);
  const password = takeSecret("PGPASSWORD");
  if (!password || url.password) return { dataDir, databaseUrl };
  if (url.host) url.password = encodeURIComponent(password);
  else url.searchParams.set("password", password);
  return { dataDir, databaseUrl: url.href };
}
