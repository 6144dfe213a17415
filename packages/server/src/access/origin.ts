import type { Context } from "hono";
import { Refusal } from "../errors/refusal.ts";
import type { Settings } from "../options.ts";

export const isLoopback = (host: string) => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

/** A page can point its own name at 127.0.0.1. Where no token is asked for, only the name gives it away. */
export function checkHost(c: Context, { token, jwtSecret, allowHosts }: Settings): void {
  if (token || jwtSecret) return;
  const name = hostOf(c).replace(/:\d+$/, "");
  if (isLoopback(name) || allowHosts.some((allowed) => allowed.toLowerCase() === name)) return;
  throw new Refusal("forbidden_host", "Without a token, this server answers only to localhost and its allowHosts.");
}

/** Refuses outright. CORS alone would only hide the answer, after the command had run. */
export function checkOrigin(c: Context, { allowOrigins }: Settings): void {
  const origin = c.req.header("origin");
  c.header("vary", "Origin");
  if (origin === undefined || origin.replace(/^https?:\/\//, "") === hostOf(c)) return;
  if (!allowOrigins.includes(origin) && !allowOrigins.includes("*")) {
    throw new Refusal("forbidden_origin", "This page's origin may not call this server. Add it with --allow-origin.");
  }
  c.header("access-control-allow-origin", origin);
  c.header("access-control-expose-headers", "Retry-After");
}

export function preflight(c: Context): Response {
  return c.body(null, 204, {
    "access-control-allow-methods": "GET, POST, PUT, PATCH, DELETE",
    "access-control-allow-headers": c.req.header("access-control-request-headers") ?? "",
    "access-control-max-age": "600",
  });
}

const hostOf = (c: Context) => (c.req.header("host") ?? new URL(c.req.url).host).toLowerCase();
