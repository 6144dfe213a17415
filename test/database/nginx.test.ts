import { readFileSync, writeFileSync } from "node:fs";
import { request } from "node:https";
import path from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { eventsOf, runInput, said } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { Puppet } from "../support/puppet.ts";
import { scratchFolder, startServer, TOKEN } from "../support/server.ts";

test("the documented nginx configuration streams, spreads requests and passes over a node that drains", async () => {
  const databaseUrl = await (await startPostgres(onTestFinished)).newDatabase();
  const puppet = new Puppet((run) => run.begin("Unbuffered."));
  const nodes = await Promise.all([1, 2, 3].map(() => startServer({ puppet }, { databaseUrl, token: TOKEN })));
  // As under `serve`. Node would close an idle connection after 5 s, and nginx shuns a node that does so as a request comes.
  for (const { server } of nodes) server.keepAliveTimeout = 75_000;
  const folder = scratchFolder();
  // Unlike a port, it cannot be taken by another test before nginx has started.
  const socketPath = path.join(folder, "nginx.sock");
  const subject = ["-subj", "/CN=bridge", "-addext", "subjectAltName=IP:127.0.0.1"];
  const files = ["-keyout", "bridge.key", "-out", "bridge.crt"];
  await execa("openssl", ["req", "-x509", "-newkey", "ed25519", "-nodes", ...subject, ...files], { cwd: folder });

  const page = readFileSync(new URL("../../docs/deployment.md", import.meta.url), "utf8");
  const site = /```nginx\n(.*?)```/s
    .exec(page)[1]
    .replace(/10\.0\.0\.(\d):8787/g, (_, number) => new URL(nodes[number - 1].url).host)
    .replace("listen 443", `listen unix:${socketPath}`)
    .replaceAll("/etc/ssl", folder);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const main = "daemon off; master_process off; pid nginx.pid; events {}";
  writeFileSync(path.join(folder, "nginx.conf"), `${main} http { access_log off; ${temporary.join(" ")} ${site} }`);
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const nginx = execa("nginx", ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], { env, reject: false });
  onTestFinished(async () => {
    nginx.kill();
    await nginx;
  });

  const origin = "https://127.0.0.1:8443";
  const options = {
    socketPath,
    ca: readFileSync(path.join(folder, "bridge.crt")),
    headers: { origin, authorization: `Bearer ${TOKEN}` },
  };
  const send = (route, body) =>
    new Promise((resolve, reject) => {
      const answered = (answer) => resolve(new Response(ReadableStream.from(answer), { status: answer.statusCode }));
      request(origin + route, { ...options, method: body ? "POST" : "GET" }, answered)
        .on("error", reject)
        .end(JSON.stringify(body));
    });
  await expect.poll(async () => (await send("/healthz")).status).toBe(200);
  const talk = async (threadId, text) => {
    const stream = await eventsOf(await send("/agent", runInput(threadId, text)));
    await stream.until("TEXT_MESSAGE_CONTENT");
    puppet.runs.at(-1).end().finish();
    expect((await stream.whole()).outcome).toBe("success");
  };
  for (const text of ["One", "Two", "Three"]) await talk("t", text);
  expect(nodes.map(({ logs }) => logs.filter(({ route }) => route === "POST /agent").length)).toEqual([1, 1, 1]);
  expect(said((await (await send("/threads/t")).json()).messages)).toHaveLength(6);

  const keeping = await fetch(`${nodes[0].url}/agent`, {
    method: "POST",
    headers: { authorization: `Bearer ${TOKEN}` },
    body: JSON.stringify(runInput("kept", "Hi")),
  });
  const patience = new AbortController();
  const closed = nodes[0].app.close({ drainUntil: patience.signal });
  for (const id of ["a", "b", "c"]) await talk(id, "x".repeat(2e6));
  expect(nodes[0].logs).toContainEqual(expect.objectContaining({ code: "shutting_down" }));
  patience.abort();
  expect((await (await eventsOf(keeping)).whole()).outcome).toBe("server_shutdown");
  await closed;
});
