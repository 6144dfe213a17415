import { budgetSuite } from "../server/budget-suite.ts";
import { startPostgres } from "../support/postgres.ts";
import { untilFileEnds } from "../support/served-codex.ts";

await budgetSuite(await startPostgres(untilFileEnds()));
