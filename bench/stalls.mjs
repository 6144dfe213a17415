// The longest that one request holds the server's event loop, and the memory that it takes, for the worst requests known.
// npm run bench -- stalls [a pattern for the cases' names] [--agent codex] [--visitor] [--database-url postgres://…]
import { once } from "node:events";
import { request } from "node:http";
import { finished } from "node:stream/promises";
import { parseArgs } from "node:util";
import { step } from "../packages/adapter/dist/testing.js";
import { startAgent } from "./support/agents.mjs";
import { startProject } from "./support/codex.mjs";
import { atMost, table } from "./support/report.mjs";
import { scope } from "./support/scope.mjs";
import { startServer } from "./support/server.mjs";
import { newStore } from "./support/store.mjs";
import { CASES } from "./support/worst-requests.mjs";

const { values, positionals } = parseArgs({
  options: {
    agent: { type: "string", default: "codex" },
    visitor: { type: "boolean" },
    "database-url": { type: "string" },
  },
  allowPositionals: true,
});
const { agent, visitor, "database-url": databaseUrl } = values;
const HOLD = "longest hold, ms";
/** Each of these has a visitor's request measured. */
const limits = { messageCharacters: 20_000, storageBytesPerUser: 1e9, tokensPerDayPerUser: 1e9 };

const script = ({ prompt }) => [step.wait(prompt === "Wait" ? 2000 : 0), step.say("Done.")];

const rows = {};
await scope(async (own) => {
  const codex = own(await startProject({ script }));
  const { entry, model } = own(await startAgent(agent, codex));
  const site = { limits, agents: { codex: { ...entry, visitors: true } } };
  for (const [name, act] of Object.entries(CASES).filter(([name]) => new RegExp(positionals[0] ?? "").test(name))) {
    // A new one each time, since a process never gives its peak of memory back.
    const store = await newStore(codex, databaseUrl);
    const server = await startServer(codex, {}, { site, visitor, ...store.options });
    try {
      rows[name] = await measure({ ...server, query: store.query }, act);
      console.error(`${name}: ${rows[name].status}, ${Math.round(rows[name][HOLD])} ms at ${rows[name].at}`);
    } finally {
      await server.close();
      await store.close();
      model?.requests.splice(0);
    }
  }
});
table(rows);
atMost("the longest hold of the event loop, ms", Math.max(...Object.values(rows).map((row) => row[HOLD])), 100);

async function measure(server, act) {
  await server.thread().say("Warm up");
  await server.longestHold();
  const before = await server.cost();
  let worst = { [HOLD]: 0 };
  async function note(at) {
    const held = await server.longestHold();
    if (held > worst[HOLD]) worst = { [HOLD]: held, at };
  }
  const status = await act(async (method, route, body) => {
    await note("rest");
    return send(server, method, route, body).finally(() => note(`${method} ${route} ${body?.runId ?? ""}`.trim()));
  }, server);
  await note("rest");
  const { peakMb } = await server.cost();
  // PostgreSQL's store outlives the server.
  for (const { id } of (await server.get("/threads")).threads) await send(server, "DELETE", `/threads/${id}`);
  return { status, ...worst, "added memory, MB": peakMb - before.peakMb };
}

async function send({ url, headers }, method, route, body) {
  const sent = request(url + route, { method, headers }).end(typeof body === "object" ? JSON.stringify(body) : body);
  const [response] = await once(sent, "response");
  // Codex takes minutes over some of these, in its own process. Hanging up stops it.
  await finished(response.resume(), { signal: AbortSignal.timeout(3000) }).catch(() => response.destroy());
  return response.statusCode;
}
