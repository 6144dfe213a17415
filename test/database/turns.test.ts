import { turnsSuite } from "../server/turns-suite.ts";
import { startPostgres } from "../support/postgres.ts";
import { untilFileEnds } from "../support/served-codex.ts";

await turnsSuite(await startPostgres(untilFileEnds()));
