// OpenAI's login server and the ChatGPT service, on loopback, for Codex's built-in provider.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import path from "node:path";
import { getRequestListener } from "@hono/node-server";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { WebSocketServer } from "ws";
import { realCodex } from "./codex.ts";
import { writeFiles } from "./home.ts";
import { relayResponses } from "./responses-socket.ts";
import { listen } from "./server.ts";

const UNBOUND = { workspace_backend_origin: "NO_CONSTRAINT", account_routing_override: "NO_CONSTRAINT" };
const AUTH = "https://api.openai.com/auth";

/** Variables that send whatever is not for loopback to a proxy that refuses it. */
export async function noInternet(defer = onTestFinished) {
  const { url } = await listen(() => new Response(null, { status: 403 }), { defer });
  return { HTTP_PROXY: url, HTTPS_PROXY: url, NO_PROXY: "127.0.0.1" };
}

/**
 * As `realCodex`, but Codex takes its built-in provider for ChatGPT, and the scripted model answers there.
 * It is logged in as `account`, unless that is `null`.
 */
export async function chatGptCodex({ account = "ann", defer = onTestFinished, ...options } = {}) {
  const codex = await realCodex({ defer, ...options });
  const login = await startLoginServer(defer);
  const chatgpt = await startService(codex, login, defer);
  writeFiles(path.dirname(codex.home), {
    "home/config.toml": {
      model_provider: "openai",
      chatgpt_base_url: `${chatgpt.url}/backend-api`,
      openai_base_url: `${chatgpt.url}/backend-api/codex`,
      features: { enable_request_compression: false },
    },
  });
  const env = {
    ...(await noInternet(defer)),
    CODEX_APP_SERVER_LOGIN_ISSUER: login.url,
    CODEX_REFRESH_TOKEN_URL_OVERRIDE: `${login.url}/oauth/token`,
    CODEX_REVOKE_TOKEN_URL_OVERRIDE: `${login.url}/oauth/revoke`,
    CODEX_CA_CERTIFICATE: chatgpt.certificate,
  };
  /** Saves a login, as `codex login` does in a terminal. */
  const logIn = (name) => {
    const tokens = { ...login.issue(name), account_id: name };
    writeFiles(codex.home, { "auth.json": { auth_mode: "chatgpt", tokens, last_refresh: new Date() } });
  };
  if (account) logIn(account);
  const newAgent = (more) => codex.newAgent({ ...more, env: { ...env, ...more?.env } });
  return { ...codex, agent: newAgent(), newAgent, login, chatgpt, logIn };
}

async function startLoginServer(defer) {
  const codeStatuses = [];
  /** The account of each access token that is still good. */
  const accounts = new Map();
  let issued = 0;
  const login = {
    revoked: [],
    refreshed: [],
    /** While this is false, a refresh token is taken for expired. */
    refreshes: true,
    accountOf: (authorization) => accounts.get(authorization?.replace("Bearer ", "")),
    expireAccessTokens: () => accounts.clear(),
    /** The person grants or refuses the latest device code. */
    decide: (granted) => codeStatuses.fill(granted ? 200 : 400, -1),
    issue(account) {
      issued++;
      const token = jwt(account, issued);
      accounts.set(token, account);
      return { id_token: token, access_token: token, refresh_token: `${account}-${issued}` };
    },
  };
  const routes = {
    "/api/accounts/deviceauth/usercode"() {
      const id = codeStatuses.push(403);
      return Response.json({ device_auth_id: String(id), user_code: `CODE-000${id}`, interval: "1" });
    },
    async "/api/accounts/deviceauth/token"(request) {
      const status = codeStatuses[(await request.json()).device_auth_id - 1];
      return Response.json({ authorization_code: "a", code_challenge: "c", code_verifier: "v" }, { status });
    },
    "/oauth/authorize"(request) {
      const query = new URL(request.url).searchParams;
      return Response.redirect(`${query.get("redirect_uri")}?code=a&state=${query.get("state")}`);
    },
    async "/oauth/token"(request) {
      const [token, account] = /\b(\w+)-\d+(?="|&|$)/.exec((await request.text()).split("refresh_token").at(-1)) ?? [];
      if (!token) return Response.json(login.issue("ann"));
      if (!login.refreshes) return Response.json({ error: { code: "refresh_token_expired" } }, { status: 401 });
      login.refreshed.push(token);
      return Response.json(login.issue(account));
    },
    "/oauth/revoke": async (request) => Response.json(login.revoked.push((await request.json()).token)),
  };
  const { url } = await listen(handlerOf(routes), { defer });
  return Object.assign(login, { url });
}

async function startService({ home, model }, login, defer) {
  const chatgpt = {
    /** While this is true, everything gets a 503. */
    down: false,
    /** The `account` and the `wire` of each model call. */
    calls: [],
    /** Given a call's `account` and `model`, it may answer `{status, body}` in the model's place. */
    refuse: () => undefined,
    /** The rate limits that come with each answer on a WebSocket, by the name of their bucket. */
    limits: {},
  };
  const statusOf = (authorization) => (chatgpt.down ? 503 : login.accountOf(authorization) ? 200 : 401);
  async function callModel(wire, authorization, body, signal) {
    const account = login.accountOf(authorization);
    if (statusOf(authorization) !== 200) return Response.json({}, { status: statusOf(authorization) });
    chatgpt.calls.push({ account, wire });
    const refusal = chatgpt.refuse({ account, model: body.model });
    if (refusal) return Response.json(refusal.body, { status: refusal.status });
    return fetch(`${model.url}/v1/responses`, { method: "POST", body: JSON.stringify(body), signal });
  }
  const routes = {
    "/backend-api/wham/accounts/check"({ headers }) {
      const id = login.accountOf(headers.get("authorization"));
      const accounts = [{ id, plan_type: "plus", structure: "personal", ...UNBOUND }];
      const status = statusOf(headers.get("authorization"));
      return Response.json({ accounts, account_ordering: [id], default_account_id: id }, { status });
    },
    "/backend-api/wham/usage"() {
      const { used_percent, window_minutes, reset_at } = chatgpt.limits.codex.primary;
      const primary_window = {
        used_percent,
        limit_window_seconds: 60 * window_minutes,
        reset_after_seconds: 1,
        reset_at,
      };
      return Response.json({ plan_type: "plus", rate_limit: { allowed: true, limit_reached: false, primary_window } });
    },
    "/backend-api/codex/responses": async (request) =>
      callModel("http", request.headers.get("authorization"), await request.json(), request.signal),
  };

  // Codex takes only HTTPS for ChatGPT itself.
  const { key, certificate } = await selfSigned(path.dirname(home));
  const listener = getRequestListener(handlerOf(routes), { overrideGlobalObjects: false });
  const server = createServer({ key: readFileSync(key), cert: readFileSync(certificate) }, listener);
  const sockets = new WebSocketServer({
    server,
    verifyClient: ({ req }, done) =>
      done(statusOf(req.headers.authorization) === 200, statusOf(req.headers.authorization)),
  });
  sockets.on("connection", (socket, { headers }) =>
    relayResponses(socket, {
      call: (body, signal) => callModel("websocket", headers.authorization, body, signal),
      limits: () => chatgpt.limits,
    }),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  defer(() => {
    for (const socket of sockets.clients) socket.terminate();
    server.close().closeAllConnections();
  });
  return Object.assign(chatgpt, { url: `https://127.0.0.1:${server.address().port}`, certificate });
}

const handlerOf = (routes) => (request) =>
  routes[new URL(request.url).pathname]?.(request) ?? Response.json({}, { status: 404 });

function jwt(account, serial) {
  const auth = { chatgpt_account_id: account, chatgpt_plan_type: "plus", chatgpt_user_id: `user-${account}` };
  const claims = { exp: Math.floor(Date.now() / 1000) + 86_400, jti: serial, [AUTH]: auth };
  return [{ alg: "none" }, claims, "x"]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
}

async function selfSigned(folder) {
  const key = path.join(folder, "key.pem");
  const certificate = path.join(folder, "certificate.pem");
  await execa("openssl", [
    ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=loopback".split(" "),
    ...["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=critical,CA:FALSE"],
    ...["-keyout", key, "-out", certificate],
  ]);
  return { key, certificate };
}
