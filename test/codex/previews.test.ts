// The way from a browser to a service: what passes, what does not, and where.

import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { createServer } from "node:http";
import path from "node:path";
import { createApp, toNodeHandler } from "@codex-ag-ui/server";
import { expect, onTestFinished, test } from "vitest";
import WebSocket, { WebSocketServer } from "ws";
import { writeFiles } from "../support/home.ts";
import { clientOf, fetchPreview, openPreview, PROBING_SERVER, previewSocket } from "../support/previews.ts";
import { sharedCodex } from "../support/served-codex.ts";
import { scratchFolder, startServer, TOKEN } from "../support/server.ts";

const codex = await sharedCodex();
const { cwd } = codex;
const profile = { extends: ":workspace", filesystem: { ":workspace_roots": { "dist/denied.txt": "deny" } } };
const agent = codex.newAgent({
  dataDir: path.join(cwd, "../data"),
  config: { default_permissions: "mine", permissions: { mine: profile } },
  services: { dev: { command: ["node", "server.cjs"] }, site: { folder: "dist" }, unbuilt: { folder: "out" } },
});
writeFiles(cwd, {
  "server.cjs": PROBING_SERVER,
  "private.txt": "private",
  "dist/index.html": "Home",
  "dist/docs/index.html": "Docs",
  "dist/ü b.js": "0123456789",
  "dist/.env": "private",
  "dist/denied.txt": "private",
});

test("the proxy passes requests, streams and WebSockets, and none of the host's credentials", async () => {
  const server = await startServer({ agent }, { token: TOKEN });
  const client = await clientOf(server.url, "t", { token: TOKEN });
  const { url } = await client.startService("dev");
  const { origin } = new URL(url);
  const seen = async (path, options) => JSON.parse((await fetchPreview(url, path, options)).text);
  const answered = async (headers) =>
    (await fetchPreview(url, `/headers?it=${encodeURIComponent(JSON.stringify(headers))}`)).headers;

  // The API is not on this origin, even for its operator.
  const credentials = {
    authorization: `Bearer ${TOKEN}`,
    cookie: "session=hosts",
    "x-forwarded-access-token": "gateways",
  };
  const { url: asked, headers } = await seen("/threads?a=%2F", { headers: { ...credentials, "x-own": "kept" } });
  expect([asked, headers]).toEqual([
    "/threads?a=%2F",
    { host: "localhost", connection: "keep-alive", "x-own": "kept" },
  ]);

  const given = await answered({
    "set-cookie": ["session=own; Domain=localhost; HttpOnly; SameSite=Lax"],
    location: "http://localhost:5173/next",
    "x-accel-redirect": "/threads",
    "clear-site-data": '"cookies"',
  });
  expect(given).toMatchObject({
    "set-cookie": ["session=own; HttpOnly; SameSite=None; Secure; Partitioned"],
    location: "/next",
    "referrer-policy": "same-origin",
  });
  expect(Object.keys(given).filter((name) => /redirect|clear/.test(name))).toEqual([]);
  const fromPage = { origin, authorization: "Bearer own", cookie: "session=hosts; session=own" };
  expect((await seen("/", { headers: fromPage })).headers).toMatchObject({
    origin: "http://localhost",
    authorization: "Bearer own",
    cookie: "session=own",
  });
  const fromElsewhere = (await seen("/", { headers: { ...fromPage, origin: "https://other.example" } })).headers;
  expect([fromElsewhere.origin, fromElsewhere.authorization]).toEqual(["https://other.example", undefined]);

  const body = randomBytes(3e6);
  for (const [method, headers] of [["POST"], ["DELETE", { "transfer-encoding": "chunked" }]])
    expect(await seen("/", { method, headers, body })).toMatchObject({
      method,
      body: createHash("sha256").update(body).digest("hex"),
    });
  const stream = await openPreview(url, "/stream");
  await fetchPreview(url, "/feed?it=first");
  expect(String((await once(stream, "data"))[0])).toBe("first");
  for (const raw of [
    "",
    "nonsense",
    "HTTP/1.1 099 Odd\r\n\r\n",
    "HTTP/1.1 101 Yes\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n",
  ])
    expect((await fetchPreview(url, `/raw?it=${encodeURIComponent(raw)}`)).status).toBe(502);

  const { echo, closed } = await previewSocket(url);
  expect(await echo("Hello")).toBe("Hello");
  await expect(previewSocket(url, { path: "/other" })).rejects.toThrow("403");
  // To listen for upgrades changes nothing for a client that only offers one.
  const h2c = { connection: "upgrade", upgrade: "h2c", authorization: `Bearer ${TOKEN}` };
  expect((await fetchPreview(server.url, "/threads", { method: "POST", headers: h2c, body: "{}" })).status).toBe(200);
  expect((await seen("/", { headers: h2c })).method).toBe("GET");

  const guessed = url.replace(/\/\/\w{32}/, `//${"0".repeat(32)}`);
  expect(await fetchPreview(guessed, "/health")).toMatchObject({
    status: 404,
    text: expect.stringContaining("has ended"),
  });
  await expect(previewSocket(guessed)).rejects.toThrow("404");
  const cut = once(stream, "error");
  await client.stopService("dev");
  await Promise.all([closed, cut]);
  expect((await fetchPreview(url)).status).toBe(404);
});

test("a folder is served beside a host's own routes and WebSockets, with nothing that lies outside it", async () => {
  const app = await createApp({
    agents: { agent },
    dataDir: scratchFolder(),
    logger: { debug() {}, info() {}, warn() {}, error() {} },
  });
  const handler = toNodeHandler(app);
  const hosts = [];
  const server = createServer((request, response) => {
    hosts.push(request.headers.host);
    handler(request, response);
  });
  onTestFinished(() => app.close().then(() => void server.close().closeAllConnections()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const api = `127.0.0.1:${server.address().port}`;
  const client = await clientOf(`http://${api}`, "t");
  await expect(client.startService("unbuilt")).rejects.toThrow("There is no folder out yet.");
  const { url } = await client.startService("site");
  const get = (path, headers) => fetchPreview(url, path, { headers });

  expect(await get("/")).toMatchObject({ text: "Home", headers: { "content-type": "text/html; charset=utf-8" } });
  expect((await get("/docs?a")).headers.location).toBe("./docs/?a");
  expect((await get("/docs/")).text).toBe("Docs");
  expect((await get("/a/route", { accept: "text/html" })).text).toBe("Home");
  const script = await get("/%C3%BC%20b.js", { range: "bytes=2-4" });
  expect(script).toMatchObject({
    status: 206,
    text: "234",
    headers: { "content-type": "text/javascript; charset=utf-8" },
  });
  const held = { "if-none-match": script.headers.etag };
  expect((await get("/%C3%BC%20b.js", held)).status).toBe(304);
  const large = "long ".repeat(1e6);
  writeFiles(cwd, { "dist/ü b.js": large });
  expect((await get("/%C3%BC%20b.js", held)).text === large).toBe(true);

  const links = {
    inside: "index.html",
    up: "../private.txt",
    out: path.join(codex.home, "config.toml"),
    dot: ".env",
    folder: "..",
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, path.join(cwd, "dist", name));
  expect((await get("/inside")).text).toBe("Home");
  const hidden = [
    "up",
    "out",
    "dot",
    "folder/private.txt",
    ".env",
    "denied.txt",
    "../private.txt",
    "%2e%2e%2fprivate.txt",
    "%00",
  ];
  for (const name of hidden) expect([name, (await get(`/${name}`)).status]).toEqual([name, 404]);
  expect((await get("/%")).status).toBe(400);

  new WebSocketServer({ server }).on("connection", (socket) => socket.close(1000, "The host's"));
  expect(String((await once(new WebSocket(`ws://${api}`), "close"))[1])).toBe("The host's");
  expect(await (await previewSocket((await client.startService("dev")).url)).echo("Hello")).toBe("Hello");
  expect(new Set(hosts)).toEqual(new Set([api]));
});

test("beyond loopback, previews are under the previewHost", async () => {
  const startAt = async (previewHost) => {
    const server = await startServer({ agent }, { token: TOKEN, previewHost });
    await clientOf(server.url, "t", { token: TOKEN });
    const headers = { host: "api.example:8443", "x-forwarded-proto": "https", authorization: `Bearer ${TOKEN}` };
    const { url, error } = JSON.parse(
      (await fetchPreview(server.url, "/threads/t/services/site", { method: "POST", headers })).text,
    );
    if (url) expect((await fetchPreview(url, "/", { via: server.url })).text).toBe("Home");
    await server.close();
    return url?.replace(/\w{32}-\w{8}/, "label") ?? error.message;
  };
  expect(await startAt(undefined)).toContain("need the setting previewHost");
  expect(await startAt("*.preview.example")).toBe("https://label.preview.example:8443/");
  expect(await startAt("http://*.preview.example")).toBe("http://label.preview.example/");
  await expect(startAt("preview.example")).rejects.toThrow("previewHost: expected a pattern");
});
