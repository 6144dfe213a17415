import type { HttpAgent } from "@ag-ui/client";
import type { Committed, Problem } from "@codex-ag-ui/core/routes";

/** A bearer token, or where to get one. `refresh` means that the server has just refused the last one. */
export type TokenSource =
  string | ((options: { refresh: boolean }) => string | undefined | Promise<string | undefined>);

export type Endpoint = Pick<HttpAgent, "url" | "headers" | "fetch"> & {
  token?: TokenSource;
  responseTimeoutMs?: number;
  shareStreams?: string;
};

/** A body gets the time that it takes at 80 kbit/s. */
const UPLOAD_BYTES_PER_MS = 10;

type Details = Partial<Committed> & { paths?: string[]; lost?: string[] };

/** The server, or a proxy before it, has answered with an error. */
export class RefusalError extends Error implements Problem {
  override readonly name = "RefusalError";
  readonly status: number;
  readonly code: string;
  /** The files that a `conflict` is about. */
  readonly paths?: string[];
  /** The files whose data a revert could cost. */
  readonly lost?: string[];
  /** What is kept after a `push_refused`. */
  declare readonly commit?: string;
  declare readonly branch?: string;

  constructor(status: number, { code, message, paths, lost, commit, branch }: Problem & Details) {
    super(message);
    this.status = status;
    this.code = code;
    if (paths) this.paths = paths;
    if (lost) this.lost = lost;
    if (commit) Object.assign(this, { commit, branch });
  }
}

/** Makes a request, and gives it up with a `TimeoutError` if its response does not begin in time. */
export function request(
  endpoint: Endpoint,
  path: string,
  init: RequestInit = {},
  timeoutMs = endpoint.responseTimeoutMs,
): Promise<Response> {
  if (timeoutMs === undefined) return requestWithToken(endpoint, path, init);
  const uploadMs = typeof init.body === "string" ? init.body.length / UPLOAD_BYTES_PER_MS : 0;
  const connection = new AbortController();
  if (init.signal?.aborted) connection.abort();
  init.signal?.addEventListener("abort", () => connection.abort(init.signal?.reason));
  return new Promise((resolve, reject) => {
    // An abort alone would not end the wait for a token.
    const timer = setTimeout(() => {
      reject(timeoutError());
      connection.abort();
    }, timeoutMs + uploadMs);
    requestWithToken(endpoint, path, { ...init, signal: connection.signal })
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}

export const timeoutError = (): Error => new DOMException("The server has not answered in time.", "TimeoutError");

export const isTimeout = (error: unknown): boolean => Object(error).name === "TimeoutError";

/** Tries once more with a fresh token if the first is refused. */
async function requestWithToken(endpoint: Endpoint, path: string, init: RequestInit): Promise<Response> {
  const { token, url } = endpoint;
  const send = async (refresh: boolean) => {
    const bearer = typeof token === "function" ? await token({ refresh }) : token;
    const headers = new Headers(endpoint.headers);
    for (const [name, value] of new Headers(init.headers)) headers.set(name, value);
    if (typeof init.body === "string") headers.set("content-type", "application/json");
    if (bearer) headers.set("authorization", `Bearer ${bearer}`);
    return endpoint.fetch(url.replace(/\/$/, "") + path, { ...init, headers: Object.fromEntries(headers) });
  };
  let response = await send(false);
  if (response.status === 401 && typeof token === "function") {
    await response.body?.cancel();
    response = await send(true);
  }
  if (response.ok) return response;
  const body = (await response.json().catch(() => undefined)) as { error?: Problem } | undefined;
  const unexplained = { code: "http_error", message: `The server answered with status ${response.status}.` };
  throw new RefusalError(response.status, body?.error?.code ? body.error : unexplained);
}

export const threadPath = (id: string) => `/threads/${encodeURIComponent(id)}`;
