import { backupSuite } from "../server/backup-suite.ts";
import { eraseSuite } from "../server/erase-suite.ts";
import { storeSuite } from "../server/store-suite.ts";
import { startPostgres } from "../support/postgres.ts";
import { untilFileEnds } from "../support/served-codex.ts";

const postgres = await startPostgres(untilFileEnds());
await storeSuite({ databaseUrl: await postgres.newDatabase() });
backupSuite(async () => ({ databaseUrl: await postgres.newDatabase() }));
eraseSuite(async () => {
  const databaseUrl = await postgres.newDatabase();
  return { options: { databaseUrl }, query: (text) => postgres.query(databaseUrl, text) };
});
