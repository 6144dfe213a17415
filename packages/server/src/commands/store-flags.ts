import { existsSync } from "node:fs";
import { defaultDataDir, expandHome } from "@codex-ag-ui/core";
import { Option } from "commander";
import type { StoreOptions } from "../store/open.ts";
import { sqliteFile } from "../store/open.ts";
import { takeSecret } from "./environment.ts";

/** For every command that opens the store. */
export const dataDirFlag = () =>
  new Option(
    "--data-dir <folder>",
    `where the SQLite store, workspaces and checkpoints are (default: ${defaultDataDir()})`,
  ).argParser(expandHome);

export const databaseUrlFlag = () =>
  new Option("--database-url <url>", "a postgres:// URL, in place of SQLite (or CODEX_AG_UI_DATABASE_URL)");

/** For a command that reads a store: opening one that is not there would make it. */
export function requireSqliteStore(dataDir: string): void {
  if (!existsSync(sqliteFile(dataDir)))
    throw new Error(`There is no store at ${sqliteFile(dataDir)}. Check --data-dir.`);
}

/** The store that the flags and the environment name. No trace of its password is left for an agent to find. */
export function storeFrom({ dataDir, databaseUrl: flag }: StoreOptions): StoreOptions {
  const variable = takeSecret("CODEX_AG_UI_DATABASE_URL");
  const databaseUrl = flag ?? variable;
  if (databaseUrl === undefined || !URL.canParse(databaseUrl)) return { dataDir, databaseUrl };
  const url = new URL(databaseUrl);
  // Every process can read another's command line.
  if (flag && (url.password || url.searchParams.has("password"))) process.title = "codex-ag-ui";
  // As after `--database-url "$DATABASE_URL"`.
  for (const [name, value] of Object.entries(process.env)) if (value === databaseUrl) takeSecret(name);
  const password = takeSecret("PGPASSWORD");
  if (!password || url.password) return { dataDir, databaseUrl };
  if (url.host) url.password = encodeURIComponent(password);
  else url.searchParams.set("password", password);
  return { dataDir, databaseUrl: url.href };
}
