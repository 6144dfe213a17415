// A preview's requests are taken at the Node server itself. They come for any path of another host, so a mounted app
// would never see them, and no route, session or body parser of the host's may.
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { Server as TlsServer } from "node:tls";
import { forward, forwardUpgrade, type Target } from "./proxy.ts";

/** Tells where a request goes, if it is for a preview. */
type Router = (request: IncomingMessage) => Target | undefined;

/** Several apps may share a server. */
const routers = new WeakMap<Server, Set<Router>>();

/** Gives a function that undoes it. */
export function intercept(server: Server, router: Router): () => void {
  const own = routers.get(server) ?? takeOver(server);
  own.add(router);
  return () => void own.delete(router);
}

function takeOver(server: Server): Set<Router> {
  const own = new Set<Router>();
  routers.set(server, own);
  function targetOf(request: IncomingMessage): Target | undefined {
    let elsewhere: Target | undefined;
    for (const router of own) {
      const target = router(request);
      if (target?.rules) return target;
      elsewhere ??= target;
    }
    return elsewhere;
  }

  const emit = server.emit.bind(server) as (event: string, ...args: unknown[]) => boolean;
  server.emit = (event: string, ...args: unknown[]) => {
    const [request, reply, head] = args as [IncomingMessage, ServerResponse & Duplex, Buffer];
    const target = (event === "request" || event === "checkContinue" || event === "upgrade") && targetOf(request);
    if (!target) return emit(event, ...args);
    if (event !== "upgrade") forward(request, reply, target);
    else if (request.headers.upgrade?.toLowerCase() === "websocket") forwardUpgrade(request, reply, head, target);
    else withoutUpgrade(server, request, reply, head);
    return true;
  };
  // Node reports upgrades only to a server that listens for them.
  server.on("upgrade", (request, socket, head) => {
    if (server.listenerCount("upgrade") === 1) withoutUpgrade(server, request, socket, head);
  });
  return own;
}

/** Has a request read again as an ordinary one, which it is to a server with no listener. Java's client offers h2c in each. */
function withoutUpgrade(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const { method, url, httpVersion, headersDistinct } = request;
  const lines = Object.entries(headersDistinct)
    .filter(([name]) => name !== "upgrade")
    .flatMap(([name, values = []]) => values.map((value) => `${name}: ${value}`));
  const text = [`${method} ${url} HTTP/${httpVersion}`, ...lines, "", ""].join("\r\n");
  socket.unshift(Buffer.concat([Buffer.from(text, "latin1"), head]));
  server.emit(server instanceof TlsServer ? "secureConnection" : "connection", socket);
}
