import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { backupSuite } from "../server/backup-suite.ts";
import { eraseSuite, site } from "../server/erase-suite.ts";
import { feedbackSuite } from "../server/feedback-suite.ts";
import { storeSuite } from "../server/store-suite.ts";
import { realCodex } from "../support/codex.ts";
import { runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { untilFileEnds } from "../support/served-codex.ts";
import { filesWith } from "../support/traces.ts";

const postgres = await startPostgres(untilFileEnds());
await storeSuite({ databaseUrl: await postgres.newDatabase() });
backupSuite(async () => ({ databaseUrl: await postgres.newDatabase() }));
async function newStore() {
  const databaseUrl = await postgres.newDatabase();
  return { options: { databaseUrl }, query: (text) => postgres.query(databaseUrl, text) };
}
eraseSuite(newStore);
feedbackSuite(newStore);

test("a session on a machine that was away is erased when its node is back", async () => {
  const options = { databaseUrl: await postgres.newDatabase() };
  const [away, here] = await Promise.all([realCodex(), realCodex()]);
  const first = await site({ codex: away.agent }, options);
  away.model.enqueue(step.say("Yes."));
  await first.ann.run(runInput("t", "xyzzy"));
  await first.close();

  const { operator } = await site({ codex: here.agent }, options);
  const { remains } = (await operator.json("DELETE", "/users/ann")).body;
  expect(remains[0]).toMatch(/is not on this machine/);
  const sessions = () => filesWith("xyzzy", `${away.home}/sessions`);
  expect(sessions()).toHaveLength(1);
  await site({ codex: away.agent }, options);
  await expect.poll(sessions).toEqual([]);
});
