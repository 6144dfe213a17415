// The process that ../store.mjs measures: a backend that talks at a steady rate, behind our server or a bare one.
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";

const { rate, bare, ...store } = JSON.parse(process.argv[2]);
const now = () => Number(process.hrtime.bigint() / 1000n) / 1000;

/** One timer for all, as one pipe carries all of a real backend's threads. */
const talkers = new Set();
setInterval(() => {
  const time = now();
  for (const talker of talkers) {
    for (; talker.due <= time; talker.due += 1000 / rate) talker.say(`<${talker.due.toFixed(3)}>`);
  }
}, 1);

function talk(say) {
  const talker = { say, due: now() + (Math.random() * 1000) / rate };
  talkers.add(talker);
  return () => talkers.delete(talker);
}

function bareServer() {
  return createServer((_, response) => {
    response.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
    const event = { type: "TEXT_MESSAGE_CONTENT", messageId: "0123456789abcdef-1" };
    const say = (delta) => response.write(`data: ${JSON.stringify({ ...event, delta })}\n\n`);
    response.on("close", talk(say));
  });
}

async function ourServer() {
  const require = createRequire(new URL("../../packages/server/package.json", import.meta.url));
  const { CodingAgent } = await import("../../packages/adapter/dist/index.js");
  const { createApp } = await import("../../packages/server/dist/index.js");
  const { Observable } = require("rxjs");
  const events = new Observable((turn) => talk((delta) => turn.next({ type: "text", id: "answer", delta })));
  const agent = new CodingAgent({
    name: "Talker",
    capabilities: { custom: { bridge: {} } },
    secrets: [],
    check: async () => ({}),
    startTurn: () => ({ events, async stop() {} }),
    async close() {},
  });
  const logger = { debug() {}, info() {}, warn() {}, error: console.error };
  const app = await createApp({ agents: { agent }, logger, limits: { liveRuns: 10_000 }, ...store });
  return Object.assign(require("@hono/node-server").createAdaptorServer({ fetch: app.fetch }), { app });
}

const server = bare ? bareServer() : await ourServer();
await once(server.listen(0, "127.0.0.1"), "listening");
process.send(`http://127.0.0.1:${server.address().port}`);
process.on("disconnect", () => process.exit());
process.on("message", async (message) => {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  if (message === "usage") return process.send({ cpu: userCPUTime + systemCPUTime, peak: maxRSS });
  await server.app?.close();
  process.exit();
});
