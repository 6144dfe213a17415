// What passes between a browser and a service, which runs code that an agent wrote.
import type { IncomingHttpHeaders } from "node:http";

const MAX_COOKIES = 200;

/** Credentials, and what a gateway in front of the server adds: who has signed in, by which token, and from where. */
const WITHHELD =
  /^(cookie$|authorization$|forwarded|x-forwarded-|x-real-ip|x-original-|x-auth-request-|x-authentik-|x-pomerium-|x-amzn-|x-goog-|x-ms-(token|client-principal)|cf-|tailscale-|(x-)?remote-)/;

/** What would steer such a gateway, or reach beyond the service's own origin. */
const BEYOND_ORIGIN = /^(x-accel-|x-sendfile|x-lighttpd-|x-reproxy-|clear-site-data|strict-transport-security|alt-svc)/;

/** Development servers answer only to this name, and accept forms and WebSockets only from it. */
const HOST = "localhost";
const URL_PARTS = /^https?:\/\/([^/]*)(.*)/;
const OWN_ORIGIN = /^https?:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?(\/|$)/i;

/** Rewrites the headers of one service's requests and responses. */
export class HeaderRules {
  /** Those that it has set, as `name=value`, oldest first. Any other may be that of the host's own site. */
  readonly #cookies = new Set<string>();
  readonly #isSecure: boolean;

  /** `isSecure`: a browser takes `Secure` cookies from it, as it does over HTTPS and from `*.localhost`. */
  constructor(isSecure: boolean) {
    this.#isSecure = isSecure;
  }

  toService(given: IncomingHttpHeaders): IncomingHttpHeaders {
    const { host, cookie, authorization, origin, referer } = given;
    const headers = without(given, WITHHELD);
    headers.host = HOST;
    // What follows the preview's own origin in a URL. Any other URL has nothing.
    const restOf = (url = "") => {
      const [, itsHost, rest] = URL_PARTS.exec(url) ?? [];
      return itsHost === host ? rest : undefined;
    };
    const asSeen = (url: string) => {
      const rest = restOf(url);
      return rest === undefined ? url : `http://${HOST}${rest}`;
    };
    if (origin) headers.origin = asSeen(origin);
    if (referer) headers.referer = asSeen(referer);

    const cookies = cookie?.split(/;\s*/).filter((pair) => this.#cookies.has(pair));
    if (cookies?.length) headers.cookie = cookies.join("; ");
    // The service's own page may send a token of its own. A browser adds the other kinds by itself, for a gateway.
    if (authorization && /^bearer /i.test(authorization) && restOf(origin ?? referer) !== undefined)
      headers.authorization = authorization;
    return headers;
  }

  toBrowser(given: IncomingHttpHeaders): IncomingHttpHeaders {
    const headers = without(given, BEYOND_ORIGIN);
    if (headers.location) headers.location = headers.location.replace(OWN_ORIGIN, "/");
    if (headers["set-cookie"]) headers["set-cookie"] = headers["set-cookie"].map((cookie) => this.#confined(cookie));
    // The address is the key to the service, so it is told to no other site.
    headers["referrer-policy"] = "same-origin";
    headers["x-robots-tag"] = "noindex";
    headers["x-accel-buffering"] = "no";
    return headers;
  }

  /** Keeps a cookie to its own host. In a frame on another site, a browser keeps only one that is partitioned. */
  #confined(cookie: string): string {
    const [pair = "", ...attributes] = cookie.split(";").map((part) => part.trim());
    this.#cookies.delete(pair);
    this.#cookies.add(pair);
    for (const oldest of this.#cookies) if (this.#cookies.size > MAX_COOKIES) this.#cookies.delete(oldest);
    const replaced = this.#isSecure ? /^(domain|samesite|secure|partitioned)\b/i : /^domain\b/i;
    const added = this.#isSecure ? ["SameSite=None", "Secure", "Partitioned"] : [];
    return [pair, ...attributes.filter((attribute) => !replaced.test(attribute)), ...added].join("; ");
  }
}

export function without(headers: IncomingHttpHeaders, names: RegExp): IncomingHttpHeaders {
  const kept: IncomingHttpHeaders = {};
  for (const name in headers) if (!names.test(name)) kept[name] = headers[name];
  return kept;
}
