import type { IncomingMessage, ServerResponse } from "node:http";
import { getRequestListener } from "@hono/node-server";
import type { Context, Hono } from "hono";
import { Refusal } from "../errors/refusal.ts";

/** With what Express and its like add. */
type NodeRequest = IncomingMessage & { originalUrl?: string; body?: unknown; rawBody?: unknown };

/**
 * The app as a handler for Express, Connect or `node:http`. `basePath` is for a host that leaves its prefix in the URL.
 *
 * @example
 * express().use("/api/agent", toNodeHandler(await createApp(options)));
 */
export function toNodeHandler(
  app: Pick<Hono, "fetch">,
  { basePath = "" }: { basePath?: string } = {},
): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  const base = basePath.replace(/\/$/, "");
  // The host's own `Request` and `Response` stay as they are.
  const listen = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  return async (request: NodeRequest, response) => {
    const { url = "/", originalUrl = url } = request;
    const rest = url.slice(base.length);
    if (url.startsWith(base) && /^($|[/?])/.test(rest)) request.url = rest.startsWith("/") ? rest : `/${rest}`;
    const asked = split(originalUrl);
    const wantsPage = split(request.url ?? "").path === "/" && ["GET", "HEAD"].includes(request.method ?? "");
    // The page's URLs are relative, so its own must end in a slash.
    if (wantsPage && !asked.path.endsWith("/"))
      return void response.writeHead(302, { location: `./${asked.path.split("/").at(-1)}/${asked.query}` }).end();
    if (request.readableDidRead) restoreBody(request);
    await listen(request, response);
  };
}

/** Names the cause, where reading the body would only fail. */
export function requireUnreadBody(c: Context): void {
  const incoming: NodeRequest | undefined = c.env?.incoming;
  if (!incoming?.readableDidRead || Buffer.isBuffer(incoming.rawBody)) return;
  const message = "body: the host's middleware has already read it. Mount toNodeHandler ahead of the body parsers.";
  throw new Refusal("invalid_request", message);
}

function split(url: string): { path: string; query: string } {
  const at = url.includes("?") ? url.indexOf("?") : url.length;
  return { path: url.slice(0, at), query: url.slice(at) };
}

/** Hono reads `rawBody` in place of a stream that the host's middleware has used up. */
function restoreBody(request: NodeRequest): void {
  const { body, rawBody, headers, method } = request;
  const kept = [rawBody, body].find(Buffer.isBuffer);
  if (kept) request.rawBody = kept;
  // What has been parsed serves as JSON, but no longer has the bytes of a file.
  else if (method === "PUT" && request.url?.includes("/files/")) return;
  else if (/^application\/json\b/i.test(headers["content-type"] ?? "")) request.rawBody = printed(body);
  else if (typeof body === "string") request.rawBody = Buffer.from(body);
}

/** Nothing for what is nested too deeply to print. */
function printed(body: unknown): Buffer | undefined {
  try {
    return Buffer.from(typeof body === "string" ? body : JSON.stringify(body));
  } catch {
    return undefined;
  }
}
