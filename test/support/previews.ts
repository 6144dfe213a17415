import { once } from "node:events";
import { chmodSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import WebSocket from "ws";
import { CODEX } from "./codex.ts";
import { writeFiles } from "./home.ts";

/** Node does not know that `*.localhost` is loopback, as browsers do. `via` is another server to send it to. */
export async function openPreview(url, path = "/", { via = url, body, ...options } = {}) {
  const headers = { host: new URL(url).host, ...options.headers };
  const sent = request({ host: "127.0.0.1", port: new URL(via).port, path, agent: false, ...options, headers });
  const [response] = await once(sent.end(body), "response");
  return response;
}

export async function fetchPreview(url, path, options) {
  const response = await openPreview(url, path, options);
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

/** A WebSocket to a preview, as its own page would open it. */
export async function previewSocket(url, { via = url, path = "/" } = {}) {
  const { host, origin } = new URL(url);
  const socket = new WebSocket(`ws://127.0.0.1:${new URL(via).port}${path}`, { headers: { host }, origin });
  await once(socket, "open");
  const echo = async (message) => {
    socket.send(message);
    return String((await once(socket, "message"))[0]);
  };
  return { socket, echo, closed: once(socket, "close") };
}

/** A client of a new thread. */
export async function clientOf(url, threadId, { agentId, token } = {}) {
  const client = new BridgeAgent({ url, threadId, agentId, token });
  await client.createThread();
  return client;
}

/** A `PATH` whose bubblewrap refuses a service its namespace, and still runs Codex's sandbox. */
export function withoutNamespaces(folder) {
  const real = join(CODEX, "../../codex-resources/bwrap");
  const script = `#!/bin/sh\ncase "$*" in *"--seccomp 4"*) echo No namespaces >&2; exit 1;; esac\nexec "${real}" "$@"\n`;
  writeFiles(folder, { "programs/bwrap": script });
  chmodSync(join(folder, "programs/bwrap"), 0o755);
  return `${join(folder, "programs")}:${process.env.PATH}`;
}

/** Has a `PROBING_SERVER` try something, and gives what came of it. */
export const probe = async (url, what, it, more) =>
  (await fetchPreview(url, `/${what}?${new URLSearchParams({ it, ...more })}`)).text;

/** A server that tells what it is sent and what it can reach, to be written into a workspace as `server.cjs`. */
export const PROBING_SERVER = `
const crypto = require("crypto"), fs = require("fs"), http = require("http"), net = require("net");
if (fs.existsSync("broken")) throw new Error(fs.readFileSync("broken", "utf8"));
const attempt = (action) => { try { return String(action()) } catch (error) { return error.code } };
let held;
const server = http.createServer(async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, "http://service");
  const given = searchParams.get("it");
  if (pathname === "/read") return response.end(attempt(() => fs.readFileSync(given)));
  if (pathname === "/write") return response.end(attempt(() => fs.writeFileSync(given, Buffer.alloc(Number(searchParams.get("bytes")), 1))));
  if (pathname === "/variable") return response.end(String(process.env[given]));
  if (pathname === "/reach") {
    const socket = Number(given) ? net.connect(Number(given), "127.0.0.1") : net.connect(given);
    socket.on("connect", () => socket.write("GET /read?it=name HTTP/1.0\\r\\n\\r\\n"));
    socket.on("error", ({ code }) => response.end(code));
    return socket.pipe(response);
  }
  if (pathname === "/headers") return response.writeHead(200, JSON.parse(given)).end();
  if (pathname === "/raw") return request.socket.end(given);
  if (pathname === "/stream") return (held = response).flushHeaders();
  if (pathname === "/feed") return held.write(given), response.end();
  if (pathname === "/print") return process.stdout.write(given.repeat(searchParams.get("times") ?? 1), () => response.end());
  if (pathname === "/exit") process.exit(3);
  const hash = crypto.createHash("sha256");
  for await (const chunk of request) hash.update(chunk);
  response.end(JSON.stringify({ method: request.method, url: request.url, headers: request.headers, body: hash.digest("hex") }));
});
// Echoes short WebSocket messages.
server.on("upgrade", (request, socket) => {
  if (request.url !== "/" || request.headers.origin !== "http://" + request.headers.host) return socket.end("HTTP/1.1 403 No\\r\\n\\r\\n");
  const key = crypto.createHash("sha1").update(request.headers["sec-websocket-key"] + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11");
  socket.write("HTTP/1.1 101 Yes\\r\\nConnection: upgrade\\r\\nUpgrade: websocket\\r\\nSec-WebSocket-Accept: " + key.digest("base64") + "\\r\\n\\r\\n");
  socket.on("error", () => {}).on("data", (frame) => {
    const message = frame.subarray(6).map((byte, index) => byte ^ frame[2 + (index % 4)]);
    socket.write(Buffer.concat([Buffer.from([frame[0], message.length]), message]));
  });
});
server.listen(process.env.PORT, "localhost", () => console.log("\\x1b[32mListening\\x1b[0m on", process.env.PORT));
`;
