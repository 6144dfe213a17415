// The server inside a host's own Node server.

import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { toNodeHandler } from "@codex-ag-ui/server";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import { CONTINUE, eventsOf, httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { startServer } from "../support/server.ts";

async function listening(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

const JSON_TYPE = { "content-type": "application/json" };

test("runs work behind each of Express's body parsers, and the page with no last slash", async () => {
  const globals = [Request, Response];
  const puppet = new Puppet();
  const { app } = await startServer({ puppet });
  const host = express();
  const parsers = {
    none: [],
    json: express.json(),
    raw: express.raw({ type: "*/*" }),
    text: express.text({ type: "*/*" }),
  };
  for (const [name, parser] of Object.entries(parsers)) host.use(`/${name}/agent`, parser, toNodeHandler(app));
  host.use("/form", express.urlencoded(), toNodeHandler(app));
  const url = await listening(host);
  const plain = await listening(toNodeHandler(app, { basePath: "/plain/agent/" }));

  for (const base of [...Object.keys(parsers).map((name) => `${url}/${name}/agent`), `${plain}/plain/agent`]) {
    // The longer one is read as a stream.
    for (const prompt of ["Grüße", "é".repeat(40_000)]) {
      const response = await httpClient(base).send("POST", "/agent", runInput(undefined, prompt), JSON_TYPE);
      expect((await (await eventsOf(response)).whole()).text).toBe("Hello.");
      expect(puppet.runs.at(-1).input.messages[0].content).toBe(prompt);
    }
    const page = await fetch(`${base}?a=b`);
    expect([page.url, page.headers.get("content-type")]).toEqual([`${base}/?a=b`, "text/html; charset=utf-8"]);
  }
  const zipped = {
    method: "POST",
    headers: { ...JSON_TYPE, "content-encoding": "gzip" },
    body: gzipSync('{"threadId": "z"}'),
  };
  expect(await (await fetch(`${url}/json/agent/threads`, zipped)).json()).toMatchObject({ id: "z" });
  const asForm = { "content-type": "application/x-www-form-urlencoded" };
  const { status, body } = await httpClient(`${url}/form`).json("POST", "/threads", {}, asForm);
  expect([status, body.error.message]).toEqual([400, expect.stringContaining("middleware has already read")]);
  // Its bytes would not be the file's.
  const file = await httpClient(`${url}/json/agent`).json("PUT", "/threads/z/files/a.json", { a: 1 }, JSON_TYPE);
  expect(file.body.error.message).toContain("middleware has already read");
  expect([Request, Response]).toEqual(globals);
});

test("behind express.json(), events come as they happen, and a client that leaves stops its run", async () => {
  const puppet = new Puppet((run) => run.begin("Working"));
  const { app } = await startServer({ puppet });
  const api = httpClient(`${await listening(express().use(express.json()).use("/a", toNodeHandler(app)))}/a`);
  for (const options of [CONTINUE, {}]) {
    const events = await eventsOf(await api.send("POST", "/agent", runInput(undefined, "Go", options), JSON_TYPE));
    await events.until("TEXT_MESSAGE_CONTENT");
    await events.drop();
  }
  await expect.poll(() => puppet.runs.map(({ stopped }) => stopped)).toEqual([false, true]);
});
