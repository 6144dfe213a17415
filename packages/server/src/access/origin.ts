import type { Context } from "hono";
import { Refusal } from "../errors/refusal.ts";
import { asksWho, type Settings } from "../options.ts";

export const isLoopback = (host: string) => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

/** A page can point its own name at 127.0.0.1. Where no token is asked for, only the name gives it away. */
export function checkHost(c: Context, settings: Settings): void {
  if (asksWho(settings)) return;
  const name = hostOf(c).replace(/:\d+$/, "");
  if (isLoopback(name) || settings.allowHosts.some((allowed) => allowed.toLowerCase() === name)) return;
  throw new Refusal("forbidden_host", "Without a token, this server answers only to localhost and its allowHosts.");
}

/** Refuses outright. CORS alone would only hide the answer, after the command had run. */
export function checkOrigin(c: Context, { allowOrigins, authenticate }: Settings): void {
  const origin = c.req.header("origin");
  c.header("vary", "Origin");
  if (origin === undefined || isOwn(c, origin)) return;
  if (!allowOrigins.includes(origin) && !allowOrigins.includes("*")) {
    throw new Refusal("forbidden_origin", "This page's origin may not call this server. Add it with --allow-origin.");
  }
  c.header("access-control-allow-origin", origin);
  c.header("access-control-expose-headers", "Retry-After");
  if (authenticate && allowOrigins.includes(origin)) c.header("access-control-allow-credentials", "true");
}

/**
 * Whether a page that is neither this server's nor named in `allowOrigins` has caused the request. A browser adds cookies
 * whoever asks, and sends no `Origin` for an image, a script, a frame or a link.
 */
export function isFromAnotherPage(c: Context, { allowOrigins }: Settings): boolean {
  const origin = c.req.header("origin");
  if (origin !== undefined && allowOrigins.includes(origin)) return false;
  if (origin !== undefined && !isOwn(c, origin)) return true;
  const site = c.req.header("sec-fetch-site");
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  // Without TLS, a browser does not send that header.
  const referrer = /^[^/]*\/\/[^/]*/.exec(c.req.header("referer") ?? "")?.[0];
  return referrer !== undefined && !isOwn(c, referrer) && !allowOrigins.includes(referrer);
}

export function preflight(c: Context): Response {
  return c.body(null, 204, {
    "access-control-allow-methods": "GET, POST, PUT, PATCH, DELETE",
    "access-control-allow-headers": c.req.header("access-control-request-headers") ?? "",
    "access-control-max-age": "600",
  });
}

const isOwn = (c: Context, origin: string) => origin.replace(/^https?:\/\//, "") === hostOf(c);

const hostOf = (c: Context) => (c.req.header("host") ?? new URL(c.req.url).host).toLowerCase();
