import { existsSync, statSync } from "node:fs";
import path from "node:path";
import { defaultDataDir, expandHome } from "@codex-ag-ui/core";
import { Command } from "commander";
import { SET_ASIDE_DAYS } from "../runs/file-removal.ts";
import { sqliteFile } from "../store/open.ts";
import { withRemedy } from "../store/remedies.ts";
import { readStore, type StoreFlags, withStoreFlags } from "./store-flags.ts";

export const backupCommand = withStoreFlags(new Command("backup"))
  .description("write the store into one file, also while a server is running")
  .argument("<file>", "where to write it, in place of an earlier backup", expandHome)
  .action(async (file: string, flags: StoreFlags) => {
    const place = await placeOf(file, flags);
    if (!existsSync(path.dirname(file))) throw new Error(`There is no folder ${path.dirname(file)}.`);
    const threads = await (await backups()).backUp(place, file);
    console.log(`Threads backed up: ${threads}. The backup is ${file}`);
  });

export const restoreCommand = withStoreFlags(new Command("restore"))
  .description("replace the store by a backup, while no server is running")
  .argument("<file>", "a file that backup has written", expandHome)
  .action(async (file: string, flags: StoreFlags) => {
    const place = await placeOf(file, flags);
    const aside = path.join(place.dataDir, `before-restore-${new Date().toISOString().replace(/\D/g, "")}.db`);
    console.log(`Threads restored: ${await (await backups()).restore(file, place, aside)}.`);
    if (existsSync(aside))
      console.log(`The store that they replace is in ${aside}. Delete it when you no longer need it.`);
    if (existsSync(path.join(place.dataDir, "workspaces")))
      console.log(
        `Workspaces of threads that the backup lacks are kept for ${SET_ASIDE_DAYS} days, in case you go back.`,
      );
  });

/** A backup is an SQLite file, whose driver is loaded only where it is used. */
const backups = () =>
  import("../store/backup.ts").catch((cause) => {
    throw new Error(`A backup needs SQLite: ${withRemedy(cause)}.`, { cause });
  });

async function placeOf(file: string, flags: StoreFlags) {
  const { dataDir = defaultDataDir(), databaseUrl } = await readStore(flags);
  const [given, store] = [file, sqliteFile(dataDir)].map((one) => statSync(one, { throwIfNoEntry: false }));
  if (given?.isDirectory()) throw new Error(`${file} is a folder. Name a file.`);
  if (given && given.dev === store?.dev && given.ino === store.ino) throw new Error(`${file} is the store itself.`);
  return { dataDir, databaseUrl };
}
