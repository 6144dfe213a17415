import type { Context, Hono } from "hono";
import { type Caller, identify, OPERATOR } from "../access/caller.ts";
import { checkHost, checkOrigin, preflight } from "../access/origin.ts";
import { RateLimit } from "../access/rate.ts";
import { Sessions } from "../access/sessions.ts";
import { Uploads } from "../access/uploads.ts";
import { Refusal, toRefusal } from "../errors/refusal.ts";
import type { Logger } from "../observe/log.ts";
import type { Metrics } from "../observe/metrics.ts";
import type { Settings } from "../options.ts";
import { secondsUntilReset } from "../spending/budgets.ts";
import { BYTES, parseBody, parseRequest, readBody, readJson } from "./body.ts";
import { requireUnreadBody } from "./node-handler.ts";
import type { Route } from "./route.ts";
import { id } from "./schemas.ts";

const NOBODY: Caller = { owner: "", agents: [] };

/** Adds routes behind their checks. It uses no catch-all middleware, which would reach a host app's own routes. */
export function addApi(
  app: Hono,
  routes: Route[],
  { settings, metrics, log }: { settings: Settings; metrics: Metrics; log: Logger },
): void {
  const rate = new RateLimit(settings.limits.requestsPerMinutePerUser);
  const sessions = new Sessions(settings, log);
  const uploads = new Uploads(settings.limits);

  async function admit(c: Context, { access }: Route): Promise<Caller> {
    if (access === "anyone") return NOBODY;
    const caller = await identify(c, settings, sessions).catch((error) => {
      if (access === "optional" && error.code === "unauthorized") return NOBODY;
      throw error;
    });
    c.set("caller", caller);
    if (caller.owner === OPERATOR || access === "optional") return caller;
    if (access === "operator") throw new Refusal("forbidden", "This needs the operator's token.");
    const wait = rate.take(caller.owner);
    if (wait === undefined) return caller;
    c.header("retry-after", String(wait));
    throw new Refusal("too_many_requests", `Too many requests. Try again in ${wait} s.`);
  }

  async function serve(c: Context, route: Route): Promise<Response> {
    const caller = await admit(c, route);
    for (const [name, value] of Object.entries(c.req.param())) {
      // One with a pattern of its own is no id.
      if (route.path.split("/").includes(`:${name}`)) parseRequest(id, value, name);
    }
    const query = route.query && parseRequest(route.query, c.req.query(), "query");
    if (!route.body) return route.handle({ c, caller, body: undefined, query });
    requireUnreadBody(c);
    const upload = uploads.begin(caller.owner);
    try {
      const read = route.body === BYTES ? readBody : readJson;
      const body = await parseBody(route.body, await read(c.req.raw, settings.limits, upload), route.lists);
      return await route.handle({ c, caller, body, query });
    } finally {
      upload.end();
    }
  }

  const guarded = (name: string, handle: (c: Context) => Response | Promise<Response>) => async (c: Context) => {
    const began = performance.now();
    let response: Response;
    let code: string | undefined;
    try {
      c.header("cache-control", "no-store");
      c.header("x-content-type-options", "nosniff");
      checkHost(c, settings);
      checkOrigin(c, settings);
      response = await handle(c);
    } catch (error) {
      const refusal = toRefusal(error, log);
      code = refusal.code;
      response = refuse(c, refusal);
    }
    const { status } = response;
    metrics.requests.inc({ route: name, status });
    const isNotable = status >= 400 && status !== 404;
    log[isNotable ? "info" : "debug"](
      { route: name, status, code, ms: Math.round(performance.now() - began) },
      "Request",
    );
    return response;
  };

  for (const route of routes) {
    const method = route.method.toUpperCase();
    app.on(
      method,
      route.path,
      guarded(`${method} ${route.path}`, (c) => serve(c, route)),
    );
  }
  for (const path of new Set(routes.map((route) => route.path)))
    app.options(path, guarded(`OPTIONS ${path}`, preflight));
}

export function refuse(c: Context, { code, message, status }: Refusal): Response {
  if (status === 401) c.header("www-authenticate", "Bearer");
  if (code === "budget_exceeded") c.header("retry-after", String(secondsUntilReset()));
  return c.json({ error: { code, message } }, status);
}
