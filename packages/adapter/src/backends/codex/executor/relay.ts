// Codex reaches an exec-server by a WebSocket. This one is on loopback, and leads through an executor's pipe. It also
// keeps the two apart: only calls for files and commands go out, and only their answers come in.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { isObject, messageOf } from "@codex-ag-ui/core";
import { type WebSocket, WebSocketServer } from "ws";
import type { RunningExecutor } from "../../../contract/executor.ts";
import { receive, send } from "../../../workspace/remote/messages.ts";
import type { Connection } from "../app-server/connection.ts";
import { noteFarCommand } from "../app-server/lost-commands.ts";
import { type Table, tableOf } from "../setup/tables.ts";

const GOES_OUT = /^(initialized?$|fs\/|process\/|environment\/(info|status)$)/;
const COMES_IN = /^process\/(output|exited|closed)$/;

/**
 * What an exec-server may say that it can do. With more, Codex would take MCP servers from the far end's settings, and
 * hand it credentials to put into the commands' requests.
 */
const CAPABILITIES = /^(fsMetadataBatch|fsWatchMissing|sandboxedFileStreaming|fileWriteStreaming|linux\w+)$/;

/** The way from one app-server to the executors of its threads. */
export class Relay {
  readonly #connection: Connection;
  readonly #variables: string[];
  readonly #onGone: (executor: RunningExecutor) => void;
  readonly #server = createServer((_, response) => response.writeHead(426).end()).unref();
  readonly #listening: Promise<unknown>;
  /** By the header that Codex is to send. */
  readonly #executors = new Map<string, RunningExecutor>();
  readonly #added = new WeakMap<RunningExecutor, Promise<unknown>>();

  /** `variables` are those that Codex may set for a command. Any other would be from the user's own configuration. */
  constructor(connection: Connection, variables: string[], onGone: (executor: RunningExecutor) => void) {
    this.#connection = connection;
    this.#variables = variables;
    this.#onGone = onGone;
    const sockets = new WebSocketServer({ noServer: true });
    this.#server.on("connection", (socket) => socket.unref());
    this.#server.on("upgrade", (request, socket, head) => {
      const executor = this.#executors.get(request.headers.authorization ?? "");
      sockets.handleUpgrade(request, socket, head, (codex) => {
        codex.on("error", () => {});
        if (executor) this.#join(codex, executor);
        else turnAway(codex);
      });
    });
    this.#listening = once(this.#server.listen(0, "127.0.0.1"), "listening");
    void connection.closed.then(() => this.#server.close());
  }

  /** Makes an executor known to Codex, under its id. That takes the place of its earlier starts. */
  async add(executor: RunningExecutor): Promise<void> {
    const added = this.#added.get(executor) ?? this.#add(executor);
    this.#added.set(executor, added);
    await added;
  }

  async #add(executor: RunningExecutor): Promise<void> {
    await this.#listening;
    executor.signal.throwIfAborted();
    const token = randomBytes(32).toString("base64url");
    this.#executors.set(`Bearer ${token}`, executor);
    executor.signal.addEventListener("abort", () => {
      this.#executors.delete(`Bearer ${token}`);
      this.#onGone(executor);
    });
    const execServerUrl = `ws://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
    await this.#connection.request("environment/add", {
      environmentId: executor.id,
      execServerUrl,
      authBearerToken: token,
    });
  }

  #join(codex: WebSocket, executor: RunningExecutor): void {
    if (executor.signal.aborted) return turnAway(codex);
    const far = executor.connect();
    /** Forgets a command that has ended, by its id. */
    const running = new Map<unknown, () => void>();
    codex.on("message", (data) => {
      const message = tableOf(JSON.parse(String(data)));
      const { id, method } = message;
      if (!GOES_OUT.test(String(method))) return refuse(codex, id, `${method} does not reach an executor`);
      if (method === "process/start") this.#starting(tableOf(message.params), far, running);
      send(far, message);
    });
    codex.on("close", () => {
      far.destroy();
      for (const forget of running.values()) forget();
    });
    const fromFar = async () => {
      for (let message = await receive(far); message !== undefined; message = await receive(far)) {
        if (!isObject(message)) throw new Error("a message is no object");
        const { id, method, params, ended } = message;
        if (typeof ended === "string") return `has lost its exec-server. ${ended.slice(0, 2000)}`;
        if (method !== undefined && (id !== undefined || !COMES_IN.test(String(method)))) continue;
        if (method === "process/closed") running.get(tableOf(params).processId)?.();
        if (id !== OUR_CALL) await new Promise((sent) => codex.send(JSON.stringify(narrowed(message)), sent));
      }
      return "has lost its exec-server.";
    };
    void fromFar()
      .catch((error) => `has sent Codex something that cannot be read (${messageOf(error).slice(0, 200)}).`)
      .then(async (why) => {
        // If the whole link is cut, that is the cause to give.
        await new Promise(setImmediate);
        if (codex.readyState === codex.OPEN) executor.abandon(why);
        codex.terminate();
      });
  }

  #starting({ processId, metadata, envPolicy }: Table, far: Duplex, running: Map<unknown, () => void>): void {
    const set = tableOf(tableOf(envPolicy).set);
    for (const name of Object.keys(set)) if (!this.#variables.includes(name)) delete set[name];
    const { threadId, toolCallId } = tableOf(metadata);
    const kill = () => send(far, { id: OUR_CALL, method: "process/terminate", params: { processId } });
    const forget = noteFarCommand(String(threadId), String(toolCallId), kill);
    running.set(processId, () => {
      running.delete(processId);
      forget();
    });
  }
}

/** Codex's own ids are numbers. */
const OUR_CALL = "bridge";

function narrowed(message: Table): Table {
  const result = tableOf(message.result);
  for (const info of [result, tableOf(result.environmentInfo)]) {
    const capabilities = tableOf(info.capabilities);
    for (const name of Object.keys(capabilities)) if (!CAPABILITIES.test(name)) delete capabilities[name];
  }
  return message;
}

function refuse(codex: WebSocket, id: unknown, message: string): void {
  if (id !== undefined) codex.send(JSON.stringify({ id, error: { code: -32600, message } }));
}

/** Codex tries a closed port again and again for a minute. A refusal of its first call it takes at once. */
function turnAway(codex: WebSocket): void {
  codex.once("message", (data: Buffer) => {
    refuse(codex, Number(/"id":(\d+)/.exec(data.toString("utf8", 0, 100))?.[1]), "the executor is gone");
    codex.close();
  });
}
