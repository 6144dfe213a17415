// A shop that embeds the chat. It signs a token for each customer, and has an API that the agent's tools call.
import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { customerOf, ordersOf, signIn } from "./accounts.mjs";
import { serveMcp } from "./mcp.mjs";

const { CODEX_AG_UI_JWT_SECRET: secret, BRIDGE_URL: bridge = "http://127.0.0.1:8787", PORT: port = 3000 } = process.env;
if (!secret) throw new Error("Set CODEX_AG_UI_JWT_SECRET to the secret that the bridge was started with.");
const { SHOP_API_KEY: apiKey } = process.env;
if (!apiKey) throw new Error("Set SHOP_API_KEY to the key that the bridge was started with.");

const FILES = new Map([
  ["/", ["index.html", "text/html; charset=utf-8"]],
  ...["shop.js", "texts.js", "tools.js"].map((name) => [`/${name}`, [name, "text/javascript"]]),
  ["/shop.css", ["shop.css", "text/css"]],
]);

/** All that the embed needs of a policy: the bridge for scripts, requests, the maths font and apps, and `data:` for images. */
const POLICY = `default-src 'self'; script-src 'self' ${bridge}; connect-src 'self' ${bridge}; font-src ${bridge}; frame-src ${bridge}; img-src 'self' data:`;

/** An HS256 JWT, as any JWT library makes it. It lasts ten minutes, and the chat asks for another by itself. */
function tokenFor({ id, email }) {
  const claims = { sub: id, email, agents: ["support"], exp: Math.floor(Date.now() / 1000) + 600 };
  const encode = (part) => Buffer.from(JSON.stringify(part)).toString("base64url");
  const body = `${encode({ alg: "HS256", typ: "JWT" })}.${encode(claims)}`;
  return `${body}.${createHmac("sha256", secret).update(body).digest("base64url")}`;
}

const sha256 = (text) => createHash("sha256").update(text).digest();

/** A browser shows its session. The bridge shows the API's key, and names the customer. */
function callerOf({ cookie = "", authorization = "", "x-customer": id }) {
  if (timingSafeEqual(sha256(authorization), sha256(`Bearer ${apiKey}`))) return { id };
  return customerOf(/\bsession=([\w-]+)/.exec(cookie)?.[1]);
}

/** Gives a status and a body. Every route sees only the caller's own orders. */
function api(route, customer) {
  if (!customer) return [401, { error: "Sign in first." }];
  if (route === "GET /api/chat-token") return [200, tokenFor(customer)];
  if (route === "GET /api/orders") return [200, ordersOf(customer.id)];
  const order = ordersOf(customer.id).find(({ number }) => route === `POST /api/orders/${number}/cancel`);
  if (!order) return [404, { error: "This customer has no such order." }];
  if (order.status === "sent") return [409, { error: "It has been sent already." }];
  return [200, Object.assign(order, { status: "cancelled" })];
}

const server = createServer(async (request, response) => {
  const [pathname] = request.url.split("?");
  const route = `${request.method} ${pathname}`;
  if (pathname.startsWith("/api/")) {
    const [status, body] = api(route, callerOf(request.headers));
    response.writeHead(status, { "content-type": "application/json", "cache-control": "no-store" });
    return response.end(JSON.stringify(body));
  }
  if (pathname === "/mcp") {
    const customer = callerOf(request.headers);
    return customer
      ? serveMcp(request, response, customer).catch(() => response.destroy())
      : response.writeHead(401).end();
  }
  if (route.startsWith("POST /sign-in/")) {
    const cookie = `session=${signIn(pathname.split("/")[2])}; Path=/; HttpOnly; SameSite=Lax`;
    return response.writeHead(303, { location: "/", "set-cookie": cookie }).end();
  }
  const [name, type] = FILES.get(pathname) ?? [];
  if (!name) return response.writeHead(404).end();
  const text = await readFile(new URL(`public/${name}`, import.meta.url), "utf8");
  response.writeHead(200, { "content-type": type, "content-security-policy": POLICY });
  response.end(text.replace("{{bridge}}", bridge));
});

server.listen(port, "127.0.0.1", () => console.log(`http://localhost:${server.address().port}`));
