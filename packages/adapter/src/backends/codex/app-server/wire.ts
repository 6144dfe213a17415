import { BridgeError } from "@codex-ag-ui/core";
import WebSocket from "ws";
import type { Trace } from "../../../child-process/trace.ts";
import { JsonLineReader } from "../../../json-lines/read.ts";
import { linesTo } from "../../../json-lines/write.ts";
import { launchCodex } from "../binary.ts";
import type { CodexSettings } from "../options.ts";
import { withoutEchoedImages } from "./echoes.ts";

const PING_MS = 15_000;

/** Carries JSON messages to and from an app-server. It does not keep the process alive. */
export interface Wire {
  /** A piece of a message's JSON, and whether it is the last. */
  send(piece: string, ends: boolean): void;
  /** It takes nothing more. `closed` follows once what it had started is gone too. */
  isEnding(): boolean;
  /** Resolves, with what to tell a turn that was under way, when nothing more will come. */
  closed: Promise<BridgeError>;
  close(graceMs?: number): Promise<unknown>;
}

type Receive = (message: unknown) => void;

export function stdioWire(settings: CodexSettings, args: string[], trace: Trace | undefined, receive: Receive): Wire {
  const child = launchCodex(settings, ["app-server", ...args], trace);
  const reader = new JsonLineReader(receive);
  child.stdout.on(
    "data",
    withoutEchoedImages((chunk) => reader.push(chunk)),
  );
  // A program that closes its output has nothing more to say, even if it lives on.
  child.stdout.on("end", () => child.end());
  return {
    send: linesTo(child.stdin),
    isEnding: () => !child.stdin.writable,
    closed: child.exited.then(({ error }) => error),
    close: (graceMs) => child.end({ graceMs }),
  };
}

export function socketWire(url: string, token: string | undefined, receive: Receive): Wire {
  const socket = new WebSocket(url, {
    headers: token ? { authorization: `Bearer ${token}` } : {},
    handshakeTimeout: 10_000,
  });
  const unsent: (() => void)[] = [];
  const reader = new JsonLineReader(receive);
  let cause = "the connection was closed";
  let heard = true;
  // A connection that is cut without a word shows only by its silence.
  const ping = setInterval(() => {
    if (!heard) socket.terminate();
    else if (socket.readyState === WebSocket.OPEN) socket.ping();
    heard = false;
  }, PING_MS).unref();

  // Bun does not show the socket.
  socket.on("upgrade", (response) => response.socket?.unref());
  socket.on("open", () => {
    for (const send of unsent.splice(0)) send();
  });
  socket.on("pong", () => (heard = true));
  socket.on("message", (data: Buffer) => {
    heard = true;
    reader.push(data);
    reader.end();
  });
  socket.on("error", (error) => (cause = error.message));
  const closed = new Promise<BridgeError>((resolve) =>
    socket.on("close", () => {
      clearInterval(ping);
      const where = `the app-server at ${new URL(url).host}`;
      resolve(
        /response: 40[13]/.test(cause)
          ? new BridgeError("unauthorized", `The token was refused by ${where}. Check the token option.`)
          : new BridgeError("backend_unreachable", `Cannot reach ${where}: ${cause}. The next run tries again.`),
      );
    }),
  );
  return {
    send(piece, fin) {
      const send = () => socket.send(piece, { fin }, () => {});
      if (socket.readyState === WebSocket.CONNECTING) unsent.push(send);
      else send();
    },
    isEnding: () => socket.readyState >= WebSocket.CLOSING,
    closed,
    async close() {
      socket.terminate();
    },
  };
}
