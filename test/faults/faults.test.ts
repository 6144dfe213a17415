import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startPostgres } from "../support/postgres.ts";
import { expectNoProcessLeft, readLog } from "./checks.ts";
import { Client } from "./client.ts";
import { describeTurn, kindsOn, rounds } from "./plan.ts";
import { playRound } from "./round.ts";
import { Site } from "./site.ts";

const { FAULTS = "20", SEED = "1", MINUTES = "Infinity", DATABASE, ONLY, EVIDENCE_DIR } = process.env;
/** Unless one is named, PostgreSQL gets only the faults that depend on the store. */
const RUNS = DATABASE
  ? [[DATABASE, ONLY?.split(",") ?? kindsOn(DATABASE), Number(FAULTS)]]
  : [
      ["sqlite", ONLY?.split(",") ?? kindsOn("sqlite"), Number(FAULTS)],
      ["postgres", ["kill the server", "kill the database"], 2],
    ];
const OPTIONS = { timeout: 300_000 + 10_000 * Number(FAULTS) };
/** One cause is likely behind any more than these. */
const MAX_FAILED_ROUNDS = 10;

const digest = (log) => createHash("sha256").update(JSON.stringify(log)).digest("hex");

test.each(RUNS)(`nothing is lost on %s in the faults of seed ${SEED}`, OPTIONS, async (database, kinds, faults) => {
  expect(["sqlite", "postgres"]).toContain(database);
  expect(kindsOn(database)).toEqual(expect.arrayContaining(kinds));
  const site = await Site.start(database === "postgres" ? await startPostgres(onTestFinished) : undefined);
  onTestFinished(() => site.close());
  const tally = Object.fromEntries(kinds.map((kind) => [kind, []]));
  const logs = new Map();
  let clients = [];
  let failedRounds = 0;
  const deadline = Date.now() + Number(MINUTES) * 60_000;

  for (const plans of rounds(SEED, kinds)) {
    clients = plans.map(({ newThread }, lane) => (!newThread && clients[lane]) || new Client(site));
    site.log = "";
    const { turns, failures } = await playRound(site, clients, plans);
    for (const { fault, struck, outcome } of turns.filter(({ terminal }) => terminal))
      if (struck) tally[fault.kind].push(outcome);
    for (const { threadId, log } of clients) if (log) logs.set(threadId, digest(log));
    // A flood would slow down every later turn of its thread.
    for (const [lane, { fault }] of plans.entries())
      if (fault?.flood && failures.length === 0) clients[lane] = undefined;
    if (failures.length > 0) {
      report(site, clients, plans, failures);
      clients = [];
      if (++failedRounds === MAX_FAILED_ROUNDS || failures.some(({ lane }) => lane === undefined)) break;
    }
    const counts = Object.values(tally).map(({ length }) => length);
    if (!counts.includes(0) && counts.reduce((sum, count) => sum + count) >= faults) break;
    if (Date.now() > deadline) break;
  }
  console.log(
    `Seed ${SEED}, ${logs.size} threads, ${site.disk ? `disk: ${site.disk.name}` : database}\n${summaryOf(tally)}`,
  );
  expect(failedRounds, "the rounds that failed, as printed above").toBe(0);

  // No later fault has harmed an earlier thread.
  for (const [threadId, known] of logs) expect(digest(await readLog(site, { threadId })), threadId).toBe(known);
  expect(await site.shutDown()).toBe(0);
  await expectNoProcessLeft(site);
});

function report(site, clients, plans, failures) {
  const lines = failures.map(({ check, lane, error }) => {
    return `Failed: ${check}, in ${lane === undefined ? "this round" : describeTurn(plans[lane])}\n  ${error.message}`;
  });
  const round = plans.map((plan) => `  ${describeTurn(plan)}`);
  console.error([`SEED=${SEED}`, ...lines, "The whole round:", ...round, site.log].join("\n"));
  if (!EVIDENCE_DIR) return;
  mkdirSync(EVIDENCE_DIR, { recursive: true });
  for (const [lane, client] of clients.entries()) {
    const own = failures.filter((failure) => (failure.lane ?? lane) === lane);
    const errors = own.map(({ check, error: { message, actual, expected } }) => ({ check, message, actual, expected }));
    const file = path.join(EVIDENCE_DIR, `${SEED}-${plans[lane].fault?.number ?? client.threadId}.json`);
    if (errors.length > 0) writeFileSync(file, JSON.stringify({ errors, ...client }, null, 1));
  }
}

function summaryOf(tally) {
  const row = (name, outcomes) => {
    const counts = [...new Set(outcomes)].sort().map((one) => `${one} ${outcomes.filter((it) => it === one).length}`);
    return `${name.padEnd(17)} ${String(outcomes.length).padStart(5)}  ${counts.join(", ")}`;
  };
  return [...Object.entries(tally), ["all", Object.values(tally).flat()]].map((entry) => row(...entry)).join("\n");
}
