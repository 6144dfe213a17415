import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import path from "node:path";
import { getRequestListener } from "@hono/node-server";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { writeFiles } from "./home.ts";
import { listen } from "./server.ts";

const ACCOUNT = { id: "account-1", plan_type: "plus", structure: "personal" };
const UNBOUND = { workspace_backend_origin: "NO_CONSTRAINT", account_routing_override: "NO_CONSTRAINT" };

function jwt() {
  const auth = { chatgpt_account_id: ACCOUNT.id, chatgpt_plan_type: "plus", chatgpt_user_id: "user-1" };
  const claims = { exp: Math.floor(Date.now() / 1000) + 86_400, "https://api.openai.com/auth": auth };
  return [{ alg: "none" }, claims, "x"]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
}

/** Variables that send whatever is not for loopback to a proxy that refuses it. */
export async function noInternet(defer = onTestFinished) {
  const { url } = await listen(() => new Response(null, { status: 403 }), { defer });
  return { HTTP_PROXY: url, HTTPS_PROXY: url, NO_PROXY: "127.0.0.1" };
}

/**
 * Makes a scripted Codex need a ChatGPT login, and stands in for OpenAI's servers on loopback. Give Codex the `env`.
 * `decide` is the person, who grants or refuses the latest code.
 */
export async function needingLogin({ home }, defer = onTestFinished) {
  const statuses = [];
  const revoked = [];
  const routes = {
    "/api/accounts/deviceauth/usercode"() {
      const id = statuses.push(403);
      return Response.json({ device_auth_id: String(id), user_code: `CODE-000${id}`, interval: "1" });
    },
    async "/api/accounts/deviceauth/token"(request) {
      const status = statuses[(await request.json()).device_auth_id - 1];
      return Response.json({ authorization_code: "a", code_challenge: "c", code_verifier: "v" }, { status });
    },
    "/oauth/token": () => Response.json({ id_token: jwt(), access_token: jwt(), refresh_token: "refresh-1" }),
    "/oauth/revoke": async (request) => Response.json(revoked.push((await request.json()).token)),
    "/backend-api/wham/accounts/check": () =>
      Response.json({
        accounts: [{ ...ACCOUNT, ...UNBOUND }],
        account_ordering: [ACCOUNT.id],
        default_account_id: ACCOUNT.id,
      }),
  };
  const handle = (request) => routes[new URL(request.url).pathname]?.(request) ?? Response.json({}, { status: 404 });
  const { url } = await listen(handle, { defer });

  // Codex takes only HTTPS for ChatGPT itself.
  const [key, cert] = ["key.pem", "cert.pem"].map((name) => path.join(home, "..", name));
  await execa("openssl", [
    ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=loopback".split(" "),
    ...["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=critical,CA:FALSE"],
    ...["-keyout", key, "-out", cert],
  ]);
  const listener = getRequestListener(handle, { overrideGlobalObjects: false });
  const chatgpt = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, listener);
  await once(chatgpt.listen(0, "127.0.0.1"), "listening");
  defer(() => void chatgpt.close().closeAllConnections());
  writeFiles(path.dirname(home), {
    "home/config.toml": {
      chatgpt_base_url: `https://127.0.0.1:${chatgpt.address().port}/backend-api`,
      features: { enable_request_compression: false },
      model_providers: { scripted: { requires_openai_auth: true } },
    },
  });

  return {
    url,
    revoked,
    decide: (granted) => statuses.fill(granted ? 200 : 400, -1),
    env: {
      ...(await noInternet(defer)),
      CODEX_APP_SERVER_LOGIN_ISSUER: url,
      CODEX_REFRESH_TOKEN_URL_OVERRIDE: `${url}/oauth/token`,
      CODEX_REVOKE_TOKEN_URL_OVERRIDE: `${url}/oauth/revoke`,
      CODEX_CA_CERTIFICATE: cert,
    },
  };
}
