import { BridgeError, isObject, parseOrThrow, within } from "@codex-ag-ui/core";
import type { z } from "zod";
import manifest from "../../../../package.json" with { type: "json" };
import type { Trace } from "../../../child-process/trace.ts";
import { jsonWriter } from "../../../json-lines/write.ts";
import { codexFailure, threadLost } from "../failure.ts";
import type { CodexSettings } from "../options.ts";
import { serverError } from "../setup/mcp-servers.ts";
import { results } from "./protocol.ts";
import { socketWire, stdioWire, type Wire } from "./wire.ts";

const REQUEST_MS = 120_000;
const START_MS = 30_000;
const PROBE_MS = 5000;
/** Codex cannot parse a line with 128 levels, and then does not answer it. */
const MAX_DEPTH = 120;
/** Codex passes these on to its MCP servers, some of which offer their apps only then. */
const MCP_EXTENSIONS = { "io.modelcontextprotocol/ui": { mimeTypes: ["text/html;profile=mcp-app"] } };

const isDeeperThan = (value: unknown, depth: number): boolean =>
  typeof value === "object" &&
  value !== null &&
  (depth === 0 || Object.values(value).some((inner) => isDeeperThan(inner, depth - 1)));

/** Codex understood a request and said no. */
export class RefusedError extends BridgeError {
  constructor(reason: string) {
    const { code, message } = codexFailure(reason);
    super(code, message);
  }
}

/** For `catch`, where a refusal means that the user's configuration is wrong. */
export function asInvalidConfig(error: unknown): never {
  throw error instanceof RefusedError ? new BridgeError("invalid_config", error.message) : error;
}

/** For `catch`, where a refusal means that the thread cannot be continued. */
export function asThreadLost(error: unknown): never {
  if (!(error instanceof RefusedError)) throw error;
  throw serverError(error) ?? threadLost(error.message);
}

/** JSON-RPC with one app-server, for as long as its process or socket lasts. */
export class Connection {
  /** Codex's version, once the handshake is done. */
  readonly ready: Promise<string | undefined>;
  /** Resolves with the cause. */
  readonly closed: Promise<BridgeError>;
  readonly #wire: Wire;
  readonly #write = jsonWriter((piece, ends) => this.#wire.send(piece, ends));
  readonly #trace: Trace | undefined;
  readonly #pending = new Map<unknown, (response: Record<string, unknown> | BridgeError) => void>();
  #nextId = 1;
  #received = 0;
  #failure: BridgeError | undefined;

  /** `receive` gets all but responses. Codex numbers its own requests from 0, apart from ours. */
  constructor(settings: CodexSettings, args: string[], trace: Trace | undefined, receive: (message: unknown) => void) {
    this.#trace = trace;
    const onMessage = (message: unknown) => {
      this.#received++;
      trace?.("received", message);
      if (isObject(message) && "id" in message && !("method" in message)) this.#pending.get(message.id)?.(message);
      else receive(message);
    };
    this.#wire =
      settings.url === undefined
        ? stdioWire(settings, args, trace, onMessage)
        : socketWire(settings.url, settings.token, onMessage);
    this.closed = this.#wire.closed.then((cause) => {
      this.#failure = cause;
      for (const settle of this.#pending.values()) settle(cause);
      return cause;
    });
    this.ready = this.#initialize();
  }

  async request<T = unknown>(
    method: string,
    params: object,
    result?: z.ZodType<T>,
    timeoutMs = REQUEST_MS,
  ): Promise<T> {
    if (this.#failure) throw this.#failure;
    if (isDeeperThan(params, MAX_DEPTH))
      throw new BridgeError(
        "input_too_large",
        `Codex takes no schema that is nested more than ${MAX_DEPTH} levels deep.`,
      );
    const id = this.#nextId++;
    const answered = new Promise<Record<string, unknown> | BridgeError>((resolve) => this.#pending.set(id, resolve));
    this.send({ id, method, params });
    const late = () =>
      new BridgeError("backend_timeout", `Codex did not answer ${method} within ${timeoutMs} ms. Try again.`);
    const response = await within(timeoutMs, answered, late);
    this.#pending.delete(id);
    if (response instanceof BridgeError) throw response;
    if (isObject(response.error)) throw new RefusedError(`Codex refused ${method}: ${response.error.message}`);
    if (!result) return response.result as T;
    return parseOrThrow(result, response.result, "backend_error", `Codex's answer to ${method}`);
  }

  get isEnding(): boolean {
    return this.#wire.isEnding();
  }

  send(message: object): void {
    this.#trace?.("sent", message);
    this.#write(message);
  }

  /** Gives up on an app-server that has stopped talking altogether, so that the next run gets a new one. */
  async closeIfSilent(): Promise<void> {
    const before = this.#received;
    await this.request("thread/loaded/list", { limit: 1 }, undefined, PROBE_MS).catch(() => {});
    if (this.#received === before) await this.close(0);
  }

  async close(graceMs?: number): Promise<void> {
    await this.#wire.close(graceMs);
    await within(PROBE_MS, this.closed, () => {});
  }

  async #initialize(): Promise<string | undefined> {
    const clientInfo = { name: "codex-ag-ui", title: "codex-ag-ui", version: manifest.version };
    try {
      // Frontend tools, plan mode and stopping commands are all experimental in the protocol.
      const params = { clientInfo, capabilities: { experimentalApi: true, extensions: MCP_EXTENSIONS } };
      const { userAgent } = await this.request("initialize", params, results.initialize, START_MS);
      this.send({ method: "initialized" });
      return /\/(\d+\.\d+\.\d+)/.exec(userAgent)?.[1];
    } catch (error) {
      await this.close(0);
      throw error;
    }
  }
}
