import { once } from "node:events";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient, runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { clientOf, fetchPreview, openPreview, PROBING_SERVER, previewSocket } from "../support/previews.ts";
import { untilFileEnds } from "../support/served-codex.ts";
import { startServer } from "../support/server.ts";

const postgres = await startPostgres(untilFileEnds());

test("a service runs on its thread's node, and any node answers for it", async () => {
  const databaseUrl = await postgres.newDatabase();
  const { newAgent, model, cwd } = await realCodex({ services: { dev: { command: ["node", "server.cjs"] } } });
  const large = "long ".repeat(100_000);
  writeFiles(cwd, { "server.cjs": PROBING_SERVER, large });
  const start = (name) => {
    const agent = newAgent({ dataDir: path.join(cwd, "..", name), env: { NODE_NAME: name } });
    return startServer({ agent }, { databaseUrl });
  };
  const a = await start("a");
  const b = await start("b");
  const client = await clientOf(b.url, "t");
  model.enqueue(step.say("Done."));
  await httpClient(a.url).run(runInput("t", "Go"));

  const { url } = await client.startService("dev");
  expect(new URL(url).port).toBe(new URL(b.url).port);
  expect((await fetchPreview(url, "/variable?it=NODE_NAME")).text).toBe("a");
  expect((await fetchPreview(url, "/read?it=large")).text === large).toBe(true);
  const sent = await fetchPreview(url, "/", { method: "POST", body: large, headers: { cookie: "session=hosts" } });
  expect(JSON.parse(sent.text).headers).toEqual({
    host: "localhost",
    connection: "keep-alive",
    "content-length": "500000",
  });
  const stream = await openPreview(url, "/stream");
  await fetchPreview(url, "/feed?it=first");
  expect(String((await once(stream, "data"))[0])).toBe("first");
  stream.destroy();
  const { echo, closed } = await previewSocket(url);
  expect(await echo("Hello")).toBe("Hello");

  await client.stopService("dev");
  await closed;
  expect((await fetchPreview(url)).status).toBe(404);
  const second = await client.startService("dev");
  await a.close();
  await expect.poll(async () => (await fetchPreview(second.url)).status).toBe(404);
  expect((await fetchPreview((await client.startService("dev")).url, "/variable?it=NODE_NAME")).text).toBe("b");
});
