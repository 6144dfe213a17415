// The host's own sign-in: who gets in by a cookie, and which pages may not use it.

import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { BridgeError } from "@codex-ag-ui/adapter";
import { createApp } from "@codex-ag-ui/server";
import { expect, test, vi } from "vitest";
import { codeOf } from "../support/docs.ts";
import { httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";

const ANSWERS = {
  ann: { id: "ann", agents: ["open", "private"] },
  seven: { id: 7 },
  operator: { id: "operator" },
  alike: { id: "visitor:operator" },
  empty: { id: "" },
  misspelt: { id: "ann", agent: ["open"] },
  yes: true,
};

async function site(options) {
  const asked = [];
  async function authenticate(given) {
    asked.push(given);
    const name = given.headers.get("cookie");
    if (name === "banned") throw new BridgeError("refused", "Your account is closed.");
    if (name === "down") throw new Error("Cannot reach db.internal");
    return name && ANSWERS[name];
  }
  const open = () => ({ agent: new Puppet(), visitors: true });
  const server = await startServer({ open: open(), more: open(), private: new Puppet() }, { authenticate, ...options });
  /** Not by `fetch`, which sets some of these headers itself. */
  async function call(method, path, headers, body) {
    const [response] = await once(
      request(server.url + path, { method, headers }).end(JSON.stringify(body)),
      "response",
    );
    const answer = await text(response);
    const json = answer.startsWith("{") ? JSON.parse(answer) : undefined;
    return { status: response.statusCode, headers: response.headers, body: json, ...json?.error };
  }
  const me = async (headers) => (await call("GET", "/me", headers)).body.userId;
  return { ...server, asked, call, me };
}

test("authenticate gives visitors, after the two secrets, and never the operator", async () => {
  const { url, call, me, asked } = await site({ token: TOKEN, jwtSecret: JWT_SECRET });
  const bearer = (token) => ({ cookie: "ann", authorization: `Bearer ${token}` });
  expect([await me(bearer(TOKEN)), await me(bearer(await visitorToken("bob", []))), asked]).toEqual([
    "operator",
    "bob",
    [],
  ]);
  expect([await me(bearer("a-key-of-the-host")), await me({ cookie: "seven" }), await me({})]).toEqual([
    "ann",
    "7",
    null,
  ]);
  expect(await call("GET", "/threads", { cookie: "unknown" })).toMatchObject({
    status: 401,
    message: "Sign in first.",
  });

  const agentsOf = async (cookie) => (await call("GET", "/agents", { cookie })).body.agents.map(({ id }) => id);
  expect([await agentsOf("ann"), await agentsOf("seven")]).toEqual([["open"], ["open", "more"]]);

  const operator = httpClient(url, TOKEN);
  await operator.run(runInput("secret", "Hello"));
  for (const cookie of ["operator", "alike"]) {
    expect((await call("GET", "/threads", { cookie })).body.threads).toEqual([]);
    expect((await call("GET", "/users", { cookie })).status).toBe(403);
    expect((await call("POST", "/agents/private", { cookie }, runInput("t", "Hello"))).status).toBe(404);
    expect((await call("POST", "/agent", { cookie }, runInput("t", "Hello"))).status).toBe(200);
  }
  expect(asked.at(-1)).toMatchObject({ method: "POST", url: `${url}/agent`, body: null });
  const users = (await operator.json("GET", "/users")).body.users.map(({ id }) => id);
  expect(users).toEqual(["operator", "visitor:operator", "visitor:visitor:operator"]);

  const expecting = async (user) => (await call("GET", "/threads", { cookie: "ann", "x-expected-user": user })).status;
  expect([await expecting("ann"), await expecting("bob"), await expecting("")]).toEqual([200, 401, 401]);
});

test("an authenticate that fails lets nobody in, and only a refusal has its own words", async () => {
  const { call, logs } = await site();
  expect((await call("GET", "/metrics", {})).status).toBe(401);
  const banned = await call("GET", "/threads", { cookie: "banned" });
  expect(banned).toMatchObject({ status: 403, code: "refused", message: "Your account is closed." });
  for (const cookie of ["down", "empty", "misspelt", "yes"]) {
    const { status, code, message } = await call("GET", "/threads", { cookie });
    expect([status, code, message.includes("db.internal")]).toEqual([503, "sign_in_unavailable", false]);
  }
  const logged = logs.filter(({ msg }) => msg === "authenticate failed").map(({ error }) => error);
  expect(logged).toEqual(
    [/db\.internal/, /^id: /, /"agent"/, /expected object/].map((one) => expect.stringMatching(one)),
  );
});

test("no other page can use a session, unless allowOrigins names it", async () => {
  const friend = "https://friend.example";
  const other = "https://other.example";
  const named = await site({ allowOrigins: [friend] });
  const starred = await site({ allowOrigins: [friend, "*"], token: TOKEN });
  for (const { url, call, asked } of [named, starred]) {
    const foreign = [
      { origin: other },
      { origin: other, "sec-fetch-site": "cross-site", "content-type": "text/plain" },
      { origin: "null" },
      { origin: url.replace(/\d+$/, "1"), "sec-fetch-site": "same-site" },
      // The same host by the other scheme, then an image or a link, with and without TLS.
      { origin: url, "sec-fetch-site": "cross-site" },
      { "sec-fetch-site": "cross-site" },
      { "sec-fetch-site": "same-site" },
      { referer: `${other}/${url}` },
    ];
    for (const headers of foreign) {
      const read = await call("GET", "/threads", { cookie: "ann", ...headers });
      const run = await call("POST", "/agent", { cookie: "ann", ...headers }, runInput("t", "Hello"));
      const status = url === named.url ? 403 : 401;
      expect([headers, read.status, run.status]).toEqual([headers, status, status]);
      expect(read.headers["access-control-allow-credentials"]).toBeUndefined();
    }
    expect(asked).toEqual([]);

    const own = [
      {},
      { origin: url, "sec-fetch-site": "same-origin" },
      { "sec-fetch-site": "none" },
      { referer: `${url}/a` },
    ];
    for (const headers of own)
      expect(await call("GET", "/threads", { cookie: "ann", ...headers })).toMatchObject({
        body: { threads: [] },
        headers: { "cross-origin-resource-policy": "same-origin" },
      });
    for (const method of ["OPTIONS", "GET"]) {
      const { status, headers } = await call(method, "/threads", {
        cookie: "ann",
        origin: friend,
        "sec-fetch-site": "cross-site",
      });
      expect([status < 300, headers["access-control-allow-credentials"]]).toEqual([true, "true"]);
    }
  }
  expect(await starred.me({ origin: other, authorization: `Bearer ${TOKEN}` })).toBe("operator");
  const everyone = createApp({ agents: { a: new Puppet() }, authenticate() {}, allowOrigins: ["*"] });
  await expect(everyone).rejects.toThrow("allowOrigins: * needs a token");
});

test("the API key of docs/sign-in.md lets in only CI, and nobody if it is not set", async () => {
  for (const key of ["a-key-for-ci", ""]) {
    vi.stubEnv("CI_API_KEY", key);
    const code = `${codeOf("sign-in.md", "js")[2]}// ${key}`;
    const { me } = await site({ ...(await import(`data:text/javascript,${encodeURIComponent(code)}`)) });
    const given = ["Bearer a-key-for-ci", "Bearer wrong", "Bearer ", "Bearer undefined"];
    const ids = await Promise.all(given.map((authorization) => me({ authorization })));
    expect([ids, process.env.CI_API_KEY]).toEqual([[key ? "ci" : null, null, null, null], undefined]);
  }
});
