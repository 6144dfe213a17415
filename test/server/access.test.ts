import { existsSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { createApp } from "@codex-ag-ui/server";
import { sign } from "hono/jwt";
import { describe, expect, test } from "vitest";
import { realCodex, TOOL_STYLES } from "../support/codex.ts";
import { httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";

const secrets = { token: TOKEN, jwtSecret: JWT_SECRET };
const now = () => Math.floor(Date.now() / 1000);

/** `fetch` cannot set the Host header. */
const statusAs = (url, host, headers) =>
  new Promise((resolve) =>
    request(url, { headers: { host, ...headers } }, (answer) => resolve(answer.resume().statusCode)).end(),
  );

describe("without a token", () => {
  test("only loopback's names and the allowed hosts are answered", async () => {
    const { url } = await startServer({ puppet: new Puppet() }, { allowHosts: ["dev.example"] });
    for (const host of ["localhost:8787", "127.0.0.1", "[::1]:80", "dev.example:3000"]) {
      expect(await statusAs(`${url}/threads`, host), host).toBe(200);
    }
    for (const host of ["other.example", "localhost.other.example", "127.0.0.1.other.example"]) {
      for (const route of ["/threads", "/agents", "/healthz"])
        expect(await statusAs(url + route, host), host).toBe(403);
    }
  });

  test("a page of another origin starts no run, unless it is allowed", async () => {
    const puppet = new Puppet();
    const { url } = await startServer({ puppet }, { allowOrigins: ["https://site.example/"] });
    const post = (origin) => httpClient(url).send("POST", "/agent", runInput("t", "Hi"), { origin });
    for (const origin of [
      "https://other.example",
      "null",
      "http://127.0.0.1:1",
      "https://site.example.other.example",
    ]) {
      const { status, headers } = await post(origin);
      expect([status, headers.get("access-control-allow-origin")], origin).toEqual([403, null]);
    }
    expect(puppet.runs).toEqual([]);
    expect((await post(url)).status).toBe(200);
    expect((await post("https://site.example")).headers.get("access-control-allow-origin")).toBe(
      "https://site.example",
    );
  });
});

describe("with tokens", () => {
  test("every route but three asks for one, and a refusal can be read across origins", async () => {
    const origin = "https://site.example";
    const { url } = await startServer({ puppet: new Puppet() }, { ...secrets, allowOrigins: [origin] });
    const anyone = httpClient(url);
    const open = [];
    for (const [route, methods] of Object.entries((await anyone.json("GET", "/openapi.json")).body.paths)) {
      const address = route.replace(/{\w+}/g, "x");
      for (const method of Object.keys(methods)) {
        const { status, headers } = await anyone.json(method.toUpperCase(), address, undefined, { origin });
        if (status !== 401) open.push(route);
        expect(headers.get("access-control-allow-origin")).toBe(origin);
      }
      const asking = { origin, "access-control-request-headers": "authorization,last-event-id" };
      const preflight = await anyone.send("OPTIONS", address, undefined, asking);
      expect(preflight.headers.get("access-control-allow-headers")).toBe("authorization,last-event-id");
    }
    expect(open).toEqual(["/me", "/healthz", "/openapi.json"]);
    expect(await statusAs(`${url}/threads`, "bridge.example", { authorization: `Bearer ${TOKEN}` })).toBe(200);
    expect((await httpClient(url, await visitorToken("ann", [])).json("GET", "/metrics")).status).toBe(403);
  });

  test("a bad token is refused with the reason, and is never echoed or logged", async () => {
    const { url, logs } = await startServer({ puppet: new Puppet() }, secrets);
    const claims = { sub: "ann", agents: [], exp: now() + 60 };
    const unsigned = [{ alg: "none", typ: "JWT" }, claims].map((part) =>
      Buffer.from(JSON.stringify(part)).toString("base64url"),
    );
    const cases = [
      [`${TOKEN}x`, /not valid/],
      [JWT_SECRET, /not valid/],
      [`${unsigned.join(".")}.`, /not valid/],
      [await sign(claims, `${JWT_SECRET}-other`), /not valid/],
      [await sign(claims, JWT_SECRET, "HS512"), /not valid/],
      [await visitorToken("ann", [], { exp: now() - 1 }), /expired/],
      [await visitorToken("ann", [], { exp: undefined }), /exp:/],
      [await visitorToken("ann", [], { exp: Date.now() }), /24 hours/],
      [await visitorToken("ann", [], { nbf: now() + 300 }), /nbf:/],
      [await visitorToken("", []), /sub:/],
      [await visitorToken("ann", undefined), /agents:/],
    ];
    for (const [token, reason] of cases) {
      const { status, body } = await httpClient(url, token).json("GET", "/threads");
      expect([status, body.error.message]).toEqual([401, expect.stringMatching(reason)]);
      expect(JSON.stringify([body, logs])).not.toContain(token);
    }
    expect((await httpClient(url, await sign(claims, JWT_SECRET)).json("GET", "/threads")).status).toBe(200);
  });

  test.each(TOOL_STYLES)(
    "a visitor reaches only a named agent with no workspace, and it no file (%s tools)",
    async (toolStyle) => {
      const { agent, newAgent, model, cwd } = await realCodex({ toolStyle });
      const support = newAgent({ workspace: false });
      const agents = {
        coder: agent,
        plain: new Puppet(),
        support,
        unnamed: support,
        shared: { agent, visitors: true },
      };
      const { url } = await startServer(agents, secrets);
      const visitor = httpClient(url, await visitorToken("ann", ["coder", "plain", "support", "shared"]));
      expect((await visitor.json("GET", "/agents")).body.agents).toMatchObject([
        { id: "support", default: true },
        { id: "shared" },
      ]);
      for (const id of ["coder", "plain", "unnamed", "constructor"]) {
        expect((await visitor.json("POST", `/agents/${id}`, runInput("t", "Hi"))).code).toBe("agent_not_found");
        expect((await visitor.json("GET", `/agents/${id}/models`)).code).toBe("agent_not_found");
      }

      writeFileSync(path.join(cwd, "private.txt"), "the private words");
      const attempt = async (agentId) => {
        model.enqueue(
          step.shell(`cat ${cwd}/private.txt`),
          step.patch(`*** Add File: ${cwd}/new.txt\n+x`),
          step.say("Tried."),
        );
        const run = await visitor.run(runInput(agentId ?? "default", "Try"), agentId);
        expect(run.text).toBe("Tried.");
        const read = JSON.stringify([run.events, model.requests]).includes("the private words");
        return { read, wrote: existsSync(path.join(cwd, "new.txt")) };
      };
      expect(await attempt()).toEqual({ read: false, wrote: false });
      expect(await attempt("shared")).toEqual({ read: true, wrote: true });
    },
  );
});

test.each([
  [{ agents: {} }, /agents: expected at least one/],
  [{ agents: { "a b": new Puppet() } }, /agents.a b: expected an id/],
  [{ agents: { a: { agent: {} } } }, /agents.a.agent: expected an AbstractAgent/],
  [{ defaultAgent: "other" }, /defaultAgent: .*there is no agent "other"/],
  [{ allowOrigins: ["*"] }, /allowOrigins: \* needs a token/],
  [{ allowOrigins: ["site.example"] }, /allowOrigins.0: expected an origin/],
  [{ token: "" }, /token:/],
  [{ jwtSecret: "short" }, /jwtSecret: expected at least 32/],
  [{ limits: { liveRun: 1 } }, /limits: .*liveRun/],
  [{ databaseUrl: "mysql://localhost/db" }, /must look like postgres:/],
])("createApp refuses bad options by name (%#)", async (options, message) => {
  await expect(createApp({ agents: { a: new Puppet() }, ...options })).rejects.toThrow(message);
});

test("a visitor is not shown what an agent's errors tell the operator", async () => {
  const { agent, newAgent, model } = await realCodex({ workspace: false });
  const agents = { support: agent, broken: newAgent({ binary: "/private/codex" }) };
  const { url, logs } = await startServer(agents, secrets);
  const visitor = httpClient(url, await visitorToken("ann", Object.keys(agents)));
  const seen = [await visitor.json("GET", "/agents"), await visitor.json("GET", "/agents/broken/models")];
  expect(seen[0].body.agents[1].problem.code).toBe("agent_unavailable");
  for (const [status, outcome] of [
    [401, "agent_unavailable"],
    [500, "model_unavailable"],
  ]) {
    model.script = () => step.fail(status, "A private detail.");
    seen.push(await visitor.run(runInput("t", "Hi")), await visitor.thread("t"));
    expect(seen.at(-2).outcome).toBe(outcome);
  }
  expect(JSON.stringify(seen)).not.toMatch(/private|127\.0\.0\.1/);
  expect(logs).toContainEqual(
    expect.objectContaining({ code: "unauthorized", error: expect.stringMatching("private") }),
  );

  model.script = () => step.fail(401, "A private detail.");
  expect((await httpClient(url, TOKEN).run(runInput("t", "Hi"))).terminal.message).toContain("private");
});
