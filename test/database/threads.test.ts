import { storeSuite } from "../server/store-suite.ts";
import { startPostgres } from "../support/postgres.ts";
import { untilFileEnds } from "../support/served-codex.ts";

const postgres = await startPostgres(untilFileEnds());
await storeSuite({ databaseUrl: await postgres.newDatabase() });
