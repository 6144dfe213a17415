import { step } from "@codex-ag-ui/adapter/testing";
import { trace } from "@opentelemetry/api";
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base";
import { Hono } from "hono";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { realCodex } from "../support/codex.ts";
import { CONTINUE, httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { listen, startServer, TOKEN } from "../support/server.ts";

test("a run is logged, counted and traced, without what was said", async () => {
  const exporter = new InMemorySpanExporter();
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  onTestFinished(() => trace.disable());
  const { agent, model } = await realCodex();
  const { url, logs } = await startServer({ codex: agent });
  const api = httpClient(url);
  model.enqueue(step.shell("echo confidential; exit 1"), step.say("Confidential."), step.fail(400));
  const input = runInput("t", "Confidential");
  const { frames } = await api.run(input);
  const failed = await api.run(runInput("t", "Confidential again"));

  const [call, run, second] = exporter.getFinishedSpans();
  expect(call).toMatchObject({ name: "execute_tool shell", status: { code: 2 }, parentSpanContext: run.spanContext() });
  expect(run.attributes).toMatchObject({
    "gen_ai.agent.id": "codex",
    "gen_ai.provider.name": "scripted",
    "ag_ui.run.id": input.runId,
    "gen_ai.usage.input_tokens": 200,
  });
  expect(second).toMatchObject({ status: { code: 2 }, attributes: { "error.type": failed.outcome } });
  expect(logs.filter(({ runId }) => runId)).toMatchObject([
    { level: "info", agent: "codex", threadId: "t", runId: input.runId, outcome: "success" },
    { level: "warn", outcome: "error", code: failed.outcome },
  ]);
  const metrics = async () =>
    (await (await api.send("GET", "/metrics")).text()).replaceAll("codex_ag_ui_", "").split("\n");
  await expect
    .poll(metrics)
    .toEqual(
      expect.arrayContaining([
        'runs_total{agent="codex",outcome="success"} 1',
        'runs_total{agent="codex",outcome="error"} 1',
        'tokens_total{agent="codex",kind="input"} 200',
        'requests_total{route="POST /agent",status="200"} 2',
        `events_stored_total ${frames.length + failed.frames.length - 2}`,
        "live_runs 0",
        "open_streams 0",
      ]),
    );
  expect(JSON.stringify([logs, call.attributes, run.attributes])).not.toMatch(/confidential/i);
});

test("the OpenAPI description fits what the routes take and give", async () => {
  const api = httpClient((await startServer({ puppet: new Puppet() })).url);
  const { paths } = (await api.json("GET", "/openapi.json")).body;
  const schemaOf = ({ content }) => z.fromJSONSchema(content["application/json"].schema);
  const input = runInput("t", "Hi", CONTINUE);
  const body = schemaOf(paths["/agent"].post.requestBody);
  expect(body.safeParse(input).success).toBe(true);
  expect(body.safeParse({ ...input, forwardedProps: { bridge: { cwd: "/" } } }).success).toBe(false);
  await api.run(input);
  for (const route of ["/agents", "/agents/{agentId}/models", "/threads", "/threads/{threadId}", "/healthz"]) {
    const { body } = await api.json("GET", route.replace("{agentId}", "puppet").replace("{threadId}", "t"));
    expect(schemaOf(paths[route].get.responses[200]).parse(body)).toEqual(body);
    expect(Object.keys(paths[route].get.responses[200].content["application/json"].schema.properties)).toEqual(
      expect.arrayContaining(Object.keys(body)),
    );
  }
});

test("mounted under a path, it leaves the host's own routes alone", async () => {
  const { app } = await startServer({ puppet: new Puppet() }, { token: TOKEN });
  const host = new Hono().route("/bridge", app).get("/bridge/own", (c) => c.text("The host's."));
  const { url } = await listen(host.fetch);
  expect((await httpClient(`${url}/bridge`, TOKEN).run(runInput("t", "Hi"))).text).toBe("Hello.");
  expect((await httpClient(`${url}/bridge`).json("GET", "/threads")).status).toBe(401);
  expect(await (await fetch(`${url}/bridge/own`, { headers: { origin: "https://other.example" } })).text()).toBe(
    "The host's.",
  );
  expect((await fetch(`${url}/bridge?thread=t`)).url).toBe(`${url}/bridge/?thread=t`);
});

test("closing drains: new turns are refused, a live one ends by itself, and one that does not is failed", async () => {
  const puppet = new Puppet((run) => run.begin("Working"));
  const { url, app } = await startServer({ puppet });
  const api = httpClient(url);
  const [quick, slow] = [await api.start(runInput("quick", "Hi")), await api.start(runInput("slow", "Hi"))];
  const patience = new AbortController();
  const closed = app.close({ drainUntil: patience.signal });
  expect(await api.json("POST", "/agent", runInput("new", "Hi"))).toMatchObject({ status: 503, code: "shutting_down" });
  expect((await api.json("GET", "/healthz")).status).toBe(503);
  puppet.runs[0].end().finish();
  expect((await quick.whole()).outcome).toBe("success");
  patience.abort();
  expect((await slow.whole()).outcome).toBe("server_shutdown");
  await closed;
});

test("a second server on the same folder shares the threads, and leaves the first one's live run alone", async () => {
  const puppet = new Puppet((run) => run.begin("Working"));
  const first = await startServer({ one: puppet });
  const stream = await httpClient(first.url).start(runInput("t", "Hi"));
  const second = httpClient((await startServer({ one: new Puppet() }, { dataDir: first.dataDir })).url);
  expect((await second.json("POST", "/agent", runInput("t", "Me too"))).code).toBe("thread_busy");
  const viewer = await second.follow("t");
  puppet.runs[0].end().finish();
  expect((await viewer.whole()).frames).toEqual((await stream.whole()).frames);
  expect((await second.run(runInput("t", "My turn"))).text).toBe("Hello.");

  await httpClient(first.url).start(runInput("doomed", "Hi"));
  const watching = await second.follow("doomed");
  await watching.until("RUN_STARTED");
  await httpClient(first.url).json("DELETE", "/threads/doomed");
  expect((await watching.whole()).outcome).toMatch(/^(thread_deleted|cancelled)$/);
});

test("the built page has a strict policy, and the embed loads anywhere without a token", async () => {
  const { url } = await startServer({ puppet: new Puppet() }, { token: TOKEN });
  const page = await fetch(`${url}/?thread=t`);
  expect(page.headers.get("content-security-policy")).toMatch(
    /^default-src 'none'; script-src 'self'; style-src 'self';/,
  );
  const asset = /assets\/[\w.-]+\.js/.exec(await page.text())[0];
  for (const file of ["embed.js", asset]) {
    const { status, headers } = await fetch(`${url}/${file}`, { headers: { origin: "https://other.example" } });
    expect({ status, ...Object.fromEntries(headers) }).toMatchObject({
      status: 200,
      "access-control-allow-origin": "*",
      "content-encoding": "gzip",
      "content-type": expect.stringContaining("javascript"),
    });
    expect((await fetch(`${url}/${file}`, { headers: { "if-none-match": headers.get("etag") } })).status).toBe(304);
  }
  expect((await fetch(`${url}/assets/..%2f..%2fpackage.json`)).status).toBe(404);
});
