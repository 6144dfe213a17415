// npm run bench preview [seconds]: requests a second through a preview, and through a bare Node proxy to the same program.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Agent, get } from "node:http";
import { startProject } from "./support/codex.mjs";
import { atLeast, median, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";

const SECONDS = Number(process.argv[2] ?? 2);
const ROUNDS = 5;
const CONNECTIONS = 16;
const SIZES = { "1 KB": 1000, "100 KB": 100_000 };

/** As a browser asks for a module. */
const HEADERS = {
  accept: "*/*",
  "accept-encoding": "gzip, deflate, br, zstd",
  "accept-language": "en-US,en;q=0.9",
  "sec-fetch-dest": "script",
  "sec-fetch-mode": "cors",
  "sec-fetch-site": "same-origin",
  "user-agent": "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
};

const LISTEN = '.listen(process.env.PORT, "127.0.0.1", function () { console.log(this.address().port) })';

const SERVICE = `
const bytes = Buffer.alloc(1e6, "a");
require("node:http").createServer((request, response) => {
  response.setHeader("content-type", "text/javascript").end(bytes.subarray(0, Number(request.url.slice(1))));
})${LISTEN}`;

const BARE_PROXY = `
const http = require("node:http");
const agent = new http.Agent({ keepAlive: true });
http.createServer((request, response) => {
  const { method, url: path, headers } = request;
  request.pipe(http.request({ agent, host: "127.0.0.1", port: process.env.TARGET, method, path, headers }, (answer) => {
    answer.pipe(response.writeHead(answer.statusCode, answer.headers));
  }));
})${LISTEN}`;

await scope(async (own) => {
  const codex = own(await startProject());
  const services = { dev: { command: [process.execPath, "-e", SERVICE] } };
  const server = own(await startServer(codex, { services }));
  await server.text("/threads", { threadId: "t" });
  const preview = new URL(JSON.parse(await server.text("/threads/t/services/dev", {})).url);
  const service = own(await startProgram(SERVICE));
  const bare = own(await startProgram(BARE_PROXY, { TARGET: service.port }));
  const headers = { ...HEADERS, host: preview.host, origin: preview.origin, referer: preview.href };
  const ours = { pid: server.pid, port: preview.port };

  const rows = {};
  for (const [name, size] of Object.entries(SIZES)) {
    const rounds = [];
    // The first is to warm up.
    for (let round = 0; round <= ROUNDS; round++)
      rounds.push({ bare: await load(bare, size, headers), ours: await load(ours, size, headers) });
    const typical = (figureOf) => median(rounds.slice(1).map(figureOf));
    rows[name] = {
      "bare, a second": typical(({ bare }) => bare.rate),
      "preview, a second": typical(({ ours }) => ours.rate),
      ratio: typical(({ bare, ours }) => ours.rate / bare.rate),
      "bare, CPU µs each": typical(({ bare }) => bare.cpuMicros),
      "preview, CPU µs each": typical(({ ours }) => ours.cpuMicros),
    };
  }
  table(rows);
  for (const [name, { ratio }] of Object.entries(rows))
    atLeast(`requests a second of ${name}, to a bare proxy's`, ratio, 0.7);
});

async function startProgram(source, env) {
  const child = spawn(process.execPath, ["-e", source], {
    env: { PORT: 0, ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [printed] = await once(child.stdout, "data");
  return { pid: child.pid, port: Number(printed), close: () => child.kill() };
}

async function load({ pid, port }, size, headers) {
  const cpuBefore = cpuMicrosOf(pid);
  const agent = new Agent({ keepAlive: true });
  const began = performance.now();
  let answered = 0;
  async function keepAsking() {
    while (performance.now() - began < SECONDS * 1000) {
      const [response] = await once(get({ agent, host: "127.0.0.1", port, path: `/${size}`, headers }), "response");
      let received = 0;
      response.on("data", ({ length }) => {
        received += length;
      });
      await once(response, "end");
      if (response.statusCode !== 200 || received !== size)
        throw new Error(`${response.statusCode}, ${received} bytes`);
      answered++;
    }
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, keepAsking));
  agent.destroy();
  const seconds = (performance.now() - began) / 1000;
  return { rate: answered / seconds, cpuMicros: (cpuMicrosOf(pid) - cpuBefore) / answered };
}

/** Linux counts a process's user and system time in hundredths of a second. */
function cpuMicrosOf(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13);
  return (Number(user) + Number(system)) * 10_000;
}
