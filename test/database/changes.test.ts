import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { startShop } from "../server/budget-suite.ts";
import { eventsOf, runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { heldReply, sharedCodex, untilFileEnds } from "../support/served-codex.ts";

const postgres = await startPostgres(untilFileEnds());
const { agent, model } = await sharedCodex();

test("GET /events tells of what happens on another node, also while this one's connection is cut", async () => {
  const databaseUrl = await postgres.newDatabase();
  const [a, b] = [await startShop({ agent }, {}, { databaseUrl }), await startShop({ agent }, {}, { databaseUrl })];
  const [ann, bob] = await Promise.all([b.ann, b.bob].map(({ send }) => send("GET", "/events").then(eventsOf)));
  for (const stream of [ann, bob]) await stream.until("snapshot");
  const { reply, open } = heldReply();
  model.enqueue(reply, step.say("Hello."));
  const id = 'two  "words" 字';
  const path = `/threads/${encodeURIComponent(id)}`;

  const run = await a.ann.start(runInput(id, "Work"));
  await ann.until(({ thread }) => thread?.id === id && thread.status === "running");
  open();
  await run.whole();
  await ann.until(({ thread }) => thread?.status === "idle");
  await a.ann.json("PATCH", path, { title: "Renamed" });
  await ann.until(({ thread }) => thread?.title === "Renamed");
  await a.bob.run(runInput("mine", "Hi"));
  await bob.until("changed");
  expect(JSON.stringify(bob.frames)).not.toContain("words");

  // A change whose notification is lost with the connections that listen.
  await postgres.query(databaseUrl, "update threads set title = 'Unheard'");
  const listening = "select pid from pg_stat_activity where query like 'update nodes set accepting%'";
  await expect
    .poll(() => postgres.query(databaseUrl, `select pg_terminate_backend(pid) from (${listening}) as them`))
    .not.toEqual([]);
  await ann.until(({ threads }) => threads?.[0]?.title === "Unheard");
});
