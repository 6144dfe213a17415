import {
  Agent,
  type ClientRequest,
  type IncomingHttpHeaders,
  type IncomingMessage,
  type RequestOptions,
  type ServerResponse,
  STATUS_CODES,
  request as send,
} from "node:http";
import { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { messageOf } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";
import { type HeaderRules, without } from "./headers.ts";

/** Shorter than a Node server keeps an idle connection, or else a request would be sent into one that is closing. */
const KEEP_ALIVE_MS = 3000;
const PROBE_MS = 60_000;

/** These are about one connection. A request's `transfer-encoding` stays, since it says that there is a body. */
const OF_REQUEST_HOP = /^(connection|keep-alive|upgrade|te|expect|http2-settings|proxy-.*)$/;
const OF_RESPONSE_HOP = /^(connection|keep-alive|upgrade|transfer-encoding|trailer|proxy-.*)$/;

/** Where a request goes. The proxy has no other way to reach anything. */
export interface Target {
  /** Targets of one name share their idle connections. */
  name: string;
  connect(): Promise<Duplex>;
  /** None where another node applies them. */
  rules?: HeaderRules;
}

/** Keeps idle connections, which need not be sockets. */
class Pool extends Agent {
  readonly #timers = new WeakMap<Duplex, NodeJS.Timeout>();

  override createConnection(options: object, done?: (error: Error | null, connection: Duplex) => void): undefined {
    (options as { target: Target }).target.connect().then(
      (connection) => done?.(null, Object.assign(connection, "ref" in connection ? {} : { ref() {} })),
      (error) => done?.(error, undefined as never),
    );
  }

  override keepSocketAlive(connection: Duplex): boolean {
    this.#timers.set(connection, setTimeout(() => connection.destroy(), KEEP_ALIVE_MS).unref());
    return true;
  }

  override reuseSocket(connection: Duplex, request: ClientRequest): void {
    clearTimeout(this.#timers.get(connection));
    super.reuseSocket(connection, request);
  }
}

const pool = new Pool({ keepAlive: true });

/** Passes a request on, and its response back as it comes. */
export function forward(request: IncomingMessage, response: ServerResponse, target: Target): void {
  const hasBody = "transfer-encoding" in request.headers || Number(request.headers["content-length"]) > 0;
  const fail = (error: unknown) => {
    if (response.headersSent) return void response.destroy();
    const { status, headers, text } = pageFor(error);
    response.writeHead(status, headers).end(text);
  };
  const outgoing = open(request, target, {}, fail);
  if (!outgoing) return;
  let isOver = false;
  outgoing.on("response", (answer) => {
    isOver = true;
    try {
      response.writeHead(answer.statusCode ?? 0, headersOf(answer, target));
    } catch (error) {
      fail(error);
      return void answer.destroy();
    }
    // A stream may be silent for long.
    if (!("content-length" in answer.headers)) setImmediate(() => response.writableEnded || response.flushHeaders());
    answer.on("error", fail).pipe(response);
  });
  const unanswered = (error: unknown = "It has closed the connection.") => {
    if (isOver) return;
    isOver = true;
    // The service has closed an idle connection just as it was taken.
    const mayRepeat = outgoing.reusedSocket && !hasBody && request.method === "GET" && !response.destroyed;
    if (mayRepeat) forward(request, response, target);
    else fail(error);
  };
  outgoing.on("error", unanswered).on("close", unanswered);
  response.on("close", () => response.writableFinished || outgoing.destroy());
  if (hasBody) request.pipe(outgoing);
  else outgoing.end();
}

/** Passes on a request for a WebSocket, and joins the two connections if the service agrees. */
export function forwardUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer, target: Target): void {
  const upgrade = { connection: "upgrade", upgrade: "websocket" };
  let isOver = false;
  const fail = (error: unknown = "It has closed the connection.") => {
    if (isOver) return;
    isOver = true;
    const { status, headers, text } = pageFor(error);
    socket.end(headOf(status, { ...headers, connection: "close" }) + text, () => socket.destroy());
  };
  socket.on("error", () => {}).on("end", () => isOver || socket.destroy());
  // Or else a browser that has vanished would keep its service running.
  if (socket instanceof Socket) socket.setKeepAlive(true, PROBE_MS);
  const outgoing = open(request, target, upgrade, fail);
  if (!outgoing) return;
  socket.on("close", () => outgoing.destroy());
  outgoing.on("upgrade", (answer, service, serviceHead) => {
    isOver = true;
    if (socket.destroyed) return void service.destroy();
    socket.write(headOf(101, { ...headersOf(answer, target), ...upgrade }), "latin1");
    socket.write(serviceHead);
    service.write(head);
    join(socket, service);
    join(service, socket);
  });
  outgoing.on("response", (answer) => {
    isOver = true;
    socket.write(headOf(answer.statusCode ?? 502, { ...headersOf(answer, target), connection: "close" }), "latin1");
    join(answer, socket);
  });
  outgoing.on("error", fail).on("close", fail).end();
}

function open(request: IncomingMessage, target: Target, more: object, fail: (error: unknown) => void) {
  const given = without(request.headers, OF_REQUEST_HOP);
  const headers = Object.assign(target.rules?.toService(given) ?? given, more);
  const options = { agent: pool, host: target.name, target, method: request.method, path: request.url, headers };
  try {
    return send(options as RequestOptions);
  } catch (error) {
    return void fail(new Refusal("invalid_request", messageOf(error)));
  }
}

function headersOf(answer: IncomingMessage, { rules }: Target): IncomingHttpHeaders {
  const headers = without(answer.headers, OF_RESPONSE_HOP);
  return rules?.toBrowser(headers) ?? headers;
}

/** Once `from` is over, `to` is closed after what it still has to write. */
function join(from: Duplex | IncomingMessage, to: Duplex): void {
  const close = () => to.end(() => to.destroy());
  from
    .on("error", () => {})
    .on("end", close)
    .on("close", close);
  from.pipe(to, { end: false });
}

function headOf(status: number, headers: IncomingHttpHeaders): string {
  const lines = Object.entries(headers).flatMap(([name, values]) => [values].flat().map((one) => `${name}: ${one}`));
  return [`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}`, ...lines, "", ""].join("\r\n");
}

function pageFor(error: unknown) {
  const isOurs = error instanceof Refusal;
  return {
    status: isOurs ? error.status : 502,
    headers: {
      "content-type": "text/plain; charset=utf-8",
      "x-content-type-options": "nosniff",
      "cache-control": "no-store",
    },
    text: `${isOurs ? "" : "The service does not answer. "}${messageOf(error)}\n`,
  };
}
