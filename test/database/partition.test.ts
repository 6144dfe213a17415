import { connect, createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { httpClient, runInput } from "../support/http.ts";
import { freePort, startPostgres } from "../support/postgres.ts";
import { Puppet } from "../support/puppet.ts";
import { startServer } from "../support/server.ts";

/** A way to the database that can go silent. The connections that it has cut stay open and dead, even once it heals. */
async function unreliableRoute(databaseUrl) {
  const sockets = [];
  let isCut = false;
  const server = createServer((near) => {
    sockets.push(near.on("error", () => {}));
    if (isCut) return;
    const far = connect(new URL(databaseUrl).port, "127.0.0.1").on("error", () => {});
    sockets.push(far);
    near.pipe(far).pipe(near);
  });
  const port = await freePort();
  server.listen(port, "127.0.0.1");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return {
    url: Object.assign(new URL(databaseUrl), { port }).href,
    cut() {
      isCut = true;
      for (const socket of sockets) socket.unpipe();
    },
    heal() {
      isCut = false;
    },
  };
}

test("a node that is cut off without notice stops its turn, sends nothing unstored, and joins again", async () => {
  const databaseUrl = await (await startPostgres(onTestFinished)).newDatabase();
  const route = await unreliableRoute(databaseUrl);
  const puppet = new Puppet((run) => (puppet.runs.length === 1 ? run.begin("Stored.") : run.say("Again.").finish()));
  const cutOff = httpClient((await startServer({ puppet }, { databaseUrl: route.url })).url);
  const other = httpClient((await startServer({ puppet }, { databaseUrl })).url);
  const stream = await cutOff.start(runInput("t", "Hi"));
  await stream.until("TEXT_MESSAGE_CONTENT");

  route.cut();
  puppet.runs[0].add(" Not stored.");
  const refused = cutOff.json("POST", "/agent", runInput("new", "Hi"));
  const ended = await other.replay("t");
  expect(ended).toMatchObject({ text: "Stored.", outcome: "server_lost" });
  expect(puppet.runs[0].stopped).toBe(true);
  expect(await refused).toMatchObject({ status: 503, code: "store_unavailable" });

  route.heal();
  expect((await stream.whole()).frames).toEqual(ended.frames);
  await expect.poll(async () => (await cutOff.json("GET", "/healthz")).status).toBe(200);
  expect((await cutOff.run(runInput("t", "Go on"))).text).toBe("Again.");
});
