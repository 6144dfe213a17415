import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { removeNow } from "@codex-ag-ui/core";
import { JsonLineReader } from "../json-lines/read.ts";
import { jsonWriter, linesTo } from "../json-lines/write.ts";
import { MCP_SERVER } from "./names.ts";
import type { ToolServer } from "./tool-server.ts";

const GREETING_MS = 10_000;

/** What the agent runs as its MCP server. It joins its own input and output to the socket. */
const RELAY = `
const socket = require("node:net").connect(process.env.AGUI_SOCKET);
socket.write(process.env.AGUI_GREETING);
process.stdin.pipe(socket).pipe(process.stdout);
socket.on("error", () => {}).on("close", () => process.exit());`;

interface ToolSocket {
  /** An MCP server on stdio, as ACP describes one. */
  server: { name: string; command: string; args: string[]; env: { name: string; value: string }[] };
  close(): void;
}

/**
 * Serves tools to an agent that can only start a program. Every ACP agent can do that, and HTTP would put a port
 * within reach of web pages and a time limit on a person. The socket is in a folder that only this user can open,
 * takes one peer at a time, and says nothing to one that does not begin with the secret.
 */
export async function serveOnSocket(tools: ToolServer): Promise<ToolSocket> {
  const greeting = Buffer.from(randomBytes(32).toString("hex"));
  const folder = mkdtempSync(path.join(tmpdir(), "codex-ag-ui-"));
  removeOnExit(folder);
  const address = path.join(process.platform === "win32" ? "\\\\?\\pipe" : "", folder, "mcp");
  const sockets = new Set<Socket>();
  let peer: Socket | undefined;

  const listener = createServer((socket) => {
    sockets.add(socket.unref());
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    socket.setTimeout(GREETING_MS, () => socket.destroy());
    socket.on("readable", function greet() {
      const said: Buffer | null = socket.read(greeting.length);
      if (!said) return;
      const taken = peer !== undefined && !peer.destroyed;
      if (taken || said.length !== greeting.length || !timingSafeEqual(said, greeting)) return void socket.destroy();
      peer = socket.off("readable", greet).setTimeout(0);
      const send = jsonWriter(linesTo(socket));
      const reader = new JsonLineReader((message) => tools.receive(message, send));
      tools.send = send;
      socket.on("data", (chunk) => reader.push(chunk)).resume();
    });
  });
  const close = () => {
    listener.close();
    for (const socket of sockets) socket.destroy();
    removeNow(folder);
    folders.delete(folder);
  };
  try {
    await once(listener.listen(address).unref(), "listening");
  } catch (error) {
    close();
    throw error;
  }
  const env = { AGUI_SOCKET: address, AGUI_GREETING: greeting.toString(), ELECTRON_RUN_AS_NODE: "1" };
  return {
    server: {
      name: MCP_SERVER,
      command: process.execPath,
      args: ["-e", RELAY],
      env: Object.entries(env).map(([name, value]) => ({ name, value })),
    },
    close,
  };
}

/** A script may end without closing its agent. */
const folders = new Set<string>();
const removeAll = () => {
  for (const folder of folders) removeNow(folder);
};

function removeOnExit(folder: string): void {
  folders.add(folder);
  process.off("exit", removeAll).on("exit", removeAll);
}
