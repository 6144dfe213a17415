// A service runs where its workspace is, and its connections go through the executor's pipe.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { codexWithExecutor, executorCommand, executorsOf, inProcess } from "../support/executors.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient, runInput } from "../support/http.ts";
import {
  clientOf,
  fetchPreview,
  openPreview,
  PROBING_SERVER,
  previewSocket,
  probe,
  withoutNamespaces,
} from "../support/previews.ts";
import { processesOf } from "../support/processes.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";

const services = { dev: { command: ["node", "server.cjs"] }, site: { folder: "dist" } };
/** Gives a function that lists the processes of the services on the executors that there are now. */
function serviceProcessesIn(far) {
  const homes = readdirSync(far).map((id) => path.join(far, id, "sandbox"));
  const list = () => homes.flatMap(processesOf);
  expect(list()).not.toEqual([]);
  return list;
}

const large = randomBytes(2e6).toString("hex");

async function site({ newAgent, cwd }, options) {
  writeFiles(cwd, { "server.cjs": PROBING_SERVER, "dist/index.html": large });
  const builder = { agent: newAgent({ services, ...options }), visitors: true };
  const server = await startServer({ builder }, { token: TOKEN, jwtSecret: JWT_SECRET });
  /** A visitor's thread, whose agent has written their name. */
  async function threadOf(user) {
    const token = await visitorToken(user, ["builder"]);
    const api = httpClient(server.url, token);
    const client = await clientOf(server.url, "t", { token });
    await api.run(runInput("t", `$ printf ${user} > name`));
    return Object.assign(client, { api });
  }
  return { ...server, threadOf };
}

test("isolated visitors' services run on their executors, keep them while in use, and end with them", async () => {
  const codex = await codexWithExecutor();
  const { far } = codex;
  const live = new Set();
  let opened = Promise.resolve();
  async function executor({ id }) {
    live.add(id);
    await opened;
    const ends = inProcess(far)();
    ends.readable.on("finish", () => live.delete(id));
    return ends;
  }
  const server = await site(codex, { sandbox: "isolated", workspace: { executor, executorIdleMs: 3000 } });
  const ann = await server.threadOf("ann");
  const { url } = await ann.startService("dev");
  const anns = await previewSocket(url);
  const bob = await server.threadOf("bob");
  const bobs = await bob.startService("dev");
  const stream = await openPreview(bobs.url, "/stream");

  const port = await probe(url, "variable", "PORT");
  expect(await probe(bobs.url, "variable", "PORT")).toBe(port);
  expect(await probe(url, "reach", port)).toMatch(/ann$/);
  expect(await probe(bobs.url, "reach", port)).toMatch(/bob$/);
  expect(await probe(url, "reach", new URL(server.url).port)).toBe("ECONNREFUSED");
  expect(await probe(url, "read", path.join(await probe(bobs.url, "variable", "PWD"), "name"))).toBe("ENOENT");
  expect(await probe(url, "variable", "HOME")).toContain(far);
  await probe(bobs.url, "feed", "first");
  expect(String((await once(stream, "data"))[0])).toBe("first");
  expect((await fetchPreview(url, "/read?it=dist/index.html")).text === large).toBe(true);
  expect((await fetchPreview((await ann.startService("site")).url)).text === large).toBe(true);
  await probe(url, "print", "many words ", { times: 100_000 });
  await probe(url, "print", "The end");
  await expect.poll(async () => (await ann.readService("dev")).output).toMatch(/words The end$/);

  // Ann's has been silent for longer than Bob's, but her page is open.
  stream.destroy();
  await expect
    .poll(() => bob.readService("dev"))
    .toMatchObject({ status: "stopped", reason: expect.stringContaining("Nobody") });
  expect((await fetchPreview(bobs.url)).status).toBe(404);
  await expect.poll(() => live.size).toBe(1);
  expect(await anns.echo("Still here")).toBe("Still here");

  // A stop that comes while the executor is starting is not lost.
  let open;
  opened = new Promise((resolve) => (open = resolve));
  const starting = bob.startService("site").catch((error) => error);
  await expect.poll(() => live.size).toBe(2);
  const stopping = bob.stopService("site");
  expect((await starting).message).toContain("It was stopped.");
  open();
  await stopping;
  expect(live.size).toBe(2);

  const again = await previewSocket((await bob.startService("dev")).url);
  const processes = serviceProcessesIn(far);
  await ann.api.json("DELETE", "/threads/t");
  await anns.closed;
  expect(await again.echo("Hello")).toBe("Hello");
  await httpClient(server.url, TOKEN).json("DELETE", "/users/bob");
  await again.closed;
  expect([(await fetchPreview(url)).status, processes(), live.size]).toEqual([404, [], 0]);
});

test("in a container that is the sandbox, a visitor's service needs no namespace, and fails with its executor", async () => {
  const codex = await codexWithExecutor();
  const { far, root } = codex;
  const launcher = ["sh", "-c", 'echo Connected to builder.internal >&2; exec "$@"', "sh"];
  const executor = [...launcher, "env", `PATH=${withoutNamespaces(root)}`, ...executorCommand(far)];
  const ann = await (await site(codex, { sandbox: "danger-full-access", workspace: { executor } })).threadOf("ann");
  const { url } = await ann.startService("dev");
  expect(await probe(url, "read", "name")).toBe("ann");
  expect(await probe(url, "variable", "PORT")).not.toBe("5173");
  const { closed } = await previewSocket(url);

  const processes = serviceProcessesIn(far);
  process.kill(executorsOf(far)[0], "SIGKILL");
  await closed;
  await expect
    .poll(() => ann.readService("dev"))
    .toMatchObject({ status: "failed", reason: "The machine that has your files could not be reached. Try again." });
  await expect.poll(processes).toEqual([]);
  codex.model.enqueue(step.tool("read_service", { name: "dev" }), step.say("Done."));
  await ann.api.run(runInput("t", "Why?"));
  const told = codex.model.requests.at(-1).results.at(-1);
  expect(told).toMatch(/Status: failed.*Listening on/s);
  expect(told).not.toContain("builder.internal");
  expect(await probe((await ann.startService("dev")).url, "read", "name")).toBe("ann");
});
