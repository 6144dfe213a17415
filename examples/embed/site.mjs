// A site that embeds the chat. Its one duty towards the bridge is to sign a token for each visitor.
import { createHmac, randomUUID } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";

const { CODEX_AG_UI_JWT_SECRET: secret, BRIDGE_URL: bridge = "http://127.0.0.1:8787", PORT: port = 3000 } = process.env;
if (!secret) throw new Error("Set CODEX_AG_UI_JWT_SECRET to the secret that the bridge was started with.");

const FILES = new Map([
  ["/", ["index.html", "text/html; charset=utf-8"]],
  ["/shop.js", ["shop.js", "text/javascript"]],
  ["/shop.css", ["shop.css", "text/css"]],
]);

/** All that the embed needs of a policy: the bridge for scripts and requests, and `data:` for attached images. */
const POLICY = `default-src 'self'; script-src 'self' ${bridge}; connect-src 'self' ${bridge}; img-src 'self' data:`;

/** An HS256 JWT, as any JWT library makes it. It lasts ten minutes, and the chat asks for another by itself. */
function tokenFor(visitor) {
  const claims = { sub: visitor, agents: ["support"], exp: Math.floor(Date.now() / 1000) + 600 };
  const encode = (part) => Buffer.from(JSON.stringify(part)).toString("base64url");
  const body = `${encode({ alg: "HS256", typ: "JWT" })}.${encode(claims)}`;
  return `${body}.${createHmac("sha256", secret).update(body).digest("base64url")}`;
}

const server = createServer(async (request, response) => {
  const [pathname] = request.url.split("?");
  if (pathname === "/chat-token") {
    // A real site takes the id from its own login. Here an id that nobody can guess is the login.
    const visitor = /\bvisitor=([\da-f-]{36})/.exec(request.headers.cookie ?? "")?.[1] ?? randomUUID();
    response.writeHead(200, {
      "cache-control": "no-store",
      "set-cookie": `visitor=${visitor}; HttpOnly; SameSite=Lax`,
    });
    return response.end(tokenFor(visitor));
  }
  const [name, type] = FILES.get(pathname) ?? [];
  if (!name) return response.writeHead(404).end();
  const text = await readFile(new URL(`public/${name}`, import.meta.url), "utf8");
  response.writeHead(200, { "content-type": type, "content-security-policy": POLICY });
  response.end(text.replace("{{bridge}}", bridge));
});

server.listen(port, "127.0.0.1", () => console.log(`http://localhost:${server.address().port}`));
