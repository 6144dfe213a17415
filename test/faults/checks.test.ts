// A check that cannot fail proves nothing, so each is shown the damage that it is there to find.
import { appendFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import Database from "libsql";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { CHECKS, evidenceOf, expectNoProcessLeft } from "./checks.ts";
import { Client } from "./client.ts";
import { playRound } from "./round.ts";
import { Site } from "./site.ts";
import { Turn } from "./turn.ts";

const PLAN = { toolStyle: "direct", sends: "news", onDisconnect: "cancel", answersAfterMs: 0 };
const site = await Site.start();
afterAll(() => site.close());
const client = new Client(site);

function change(sql) {
  const store = new Database(path.join(site.dataDir, "threads.db"));
  store.exec(`pragma busy_timeout = 5000; ${sql}`);
  store.close();
}
/** The first round's events, as lines of packs. */
let sound;
/** Stores each as a pack of its own, as `edit` gives it, or not at all. */
function rewriteLog(edit = (line) => line) {
  const packs = sound.flatMap((line, index) => {
    const edited = edit(line, index + 1);
    return edited ? `select key, ${index + 1}, x'${Buffer.from(edited).toString("hex")}' from threads` : [];
  });
  change(`begin immediate; update threads set packed_seq = max(packed_seq, ${sound.length});
    delete from events where seq <= ${sound.length}; delete from packs where last_seq <= ${sound.length};
    insert into packs ${packs.join(" union all ")}; commit`);
}
const runsOf = (index) => site.script.fileOf(client.turns[0].commands[index].name, "runs");
const runAgain = (index) => () => appendFileSync(runsOf(index), "ran\n");
const ask = (client) => new Turn(site, client, { ...PLAN, scenes: [] }).play();
async function askBrokenModel(client) {
  const { model } = site.codex;
  const { script } = model;
  model.script = () => step.fail(400);
  await ask(client).finally(() => (model.script = script));
}

const DAMAGE = {
  "every stream is valid": () => rewriteLog((line) => !line.includes("TEXT_MESSAGE_END") && line),
  "every run has one terminal event": () =>
    rewriteLog((line, seq) => (seq === 3 ? 'terminal {"type":"RUN_ERROR","message":"Again"}' : line)),
  "no event is lost": () => rewriteLog((line, seq) => seq !== 3 && line),
  "no command ran twice": runAgain(0),
  "no command ran unapproved": runAgain(1),
  "every call has a true result": () => rewriteLog((line) => line.replaceAll("completed", "declined")),
  "the turn ends as its faults explain": (client) => askBrokenModel(client).then(() => ask(client)),
  "every turn has its record": () => change("update turns set data = replace(data, 'completed', 'failed')"),
  "the thread takes a new message": askBrokenModel,
  "the model has the history": (client) => {
    change("update threads set link = null; delete from messages");
    return ask(client);
  },
};

beforeAll(async () => {
  const { failures } = await playRound(site, [client], [{ ...PLAN, scenes: ["approved", "denied"] }]);
  expect(failures).toEqual([]);
  const { events } = await site.api.replay(client.threadId);
  sound = events.map((event) => `${event.type === "RUN_FINISHED" ? "terminal" : "event"} ${JSON.stringify(event)}`);
  rewriteLog();
});

test.each(Object.keys(CHECKS))("%s", async (name) => {
  const check = async () => CHECKS[name](await evidenceOf(site, client));
  await check();
  await DAMAGE[name](client);
  await expect(check()).rejects.toThrow(/^(expected|the runs of|Cannot send)/);
  rewriteLog();
  change(`update turns set data = replace(data, '"failed"', '"completed"') where data not like '%"error"%'`);
  writeFileSync(runsOf(0), "ran\n");
  writeFileSync(runsOf(1), "");
  while (client.turns.slice(-2).some(({ outcome }) => outcome !== "success")) await ask(client);
});

test("no process is left", async () => {
  await expectNoProcessLeft(site);
  const stray = execa("sleep", ["600"], { env: { HOME: site.root }, reject: false });
  onTestFinished(() => void stray.kill());
  await expect(expectNoProcessLeft(site, 0)).rejects.toThrow("sleep 600");
});
