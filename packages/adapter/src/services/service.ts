import { randomUUID } from "node:crypto";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { stripVTControlCharacters } from "node:util";
import { type Failure, type ServiceStatus, scrub, toFailure, within } from "@codex-ag-ui/core";
import { OUTPUT_KEPT, type ServiceSettings } from "../contract/services.ts";
import type { ServicePlan, ThreadFiles } from "../workspace/workspace.ts";

const REASON_KEPT = 2000;
const MAX_CONNECTIONS = 1000;
const KNOCK_MS = 50;
/** For a folder, which has no setting of its own, and for the files' machine to answer a stop. */
const PATIENCE_MS = 60_000;

const IDLE = "Nobody had used it for a while.";

type State =
  | { status: "starting" | "running" }
  | { status: "stopped"; reason: string | undefined }
  | { status: "failed"; reason: string; code: Failure["code"] };

interface Launch {
  files: ThreadFiles;
  settings: ServiceSettings;
  plan(id: string): Promise<ServicePlan>;
  /** Values to blank in its output. */
  secrets: readonly string[];
}

/** One service, from its start to its end. To start it again makes another. */
export class Service {
  /** Resolves once it answers, or never will. */
  readonly settled: Promise<void>;
  /** Resolves once nothing of it is left. */
  readonly gone: Promise<void>;
  readonly #id = randomUUID();
  readonly #launch: Launch;
  readonly #connections = new Set<Duplex>();
  readonly #stop = new AbortController();
  #state: State = { status: "starting" };
  #output = "";
  #usedAt = Date.now();
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(launch: Launch) {
    this.#launch = launch;
    this.gone = this.#run();
    this.settled = this.#awaitAnswer();
  }

  get isLive(): boolean {
    return this.#state.status === "starting" || this.#state.status === "running";
  }

  /** Since when it has been running with no connection. */
  get idleSince(): number | undefined {
    return this.#state.status === "running" && this.#connections.size === 0 ? this.#usedAt : undefined;
  }

  /** The kind of its failure, if it has failed. */
  get code(): Failure["code"] | undefined {
    return "code" in this.#state ? this.#state.code : undefined;
  }

  get status(): ServiceStatus {
    const state = this.#state;
    const plain = (text: string) => scrub(stripVTControlCharacters(text), this.#launch.secrets);
    const reason = "reason" in state && state.reason && plain(state.reason.slice(0, REASON_KEPT));
    return { status: state.status, ...(reason && { reason }), output: plain(this.#output) };
  }

  /** It is not idle for as long as the connection is open. */
  async connect(): Promise<Duplex> {
    const connection = await this.#launch.files.connectToService(this.#id);
    connection.on("error", () => {});
    if (!this.isLive || this.#connections.size >= MAX_CONNECTIONS) {
      connection.destroy();
      throw new Error(this.isLive ? `It has ${MAX_CONNECTIONS} connections, which is the limit.` : "It has ended.");
    }
    this.#connections.add(connection);
    return connection.once("close", () => {
      this.#connections.delete(connection);
      this.touch();
    });
  }

  /** Counts as a use. */
  touch(): void {
    this.#usedAt = Date.now();
    clearTimeout(this.#idleTimer);
    if (this.#state.status !== "running") return;
    const stopIfIdle = () => this.#connections.size === 0 && this.stop(IDLE);
    this.#idleTimer = setTimeout(stopIfIdle, this.#launch.settings.stopAfterMs).unref();
  }

  stop(reason?: string): Promise<void> {
    return this.#end({ status: "stopped", reason });
  }

  async #run(): Promise<void> {
    const { files, plan } = this.#launch;
    try {
      const planned = await plan(this.#id);
      if (!this.isLive) return;
      const onOutput = (text: string) => {
        this.#output = (this.#output + text).slice(-OUTPUT_KEPT);
      };
      const reason = await files.runService(planned, onOutput, this.#stop.signal);
      this.#leave({ status: "failed", reason, code: "service_failed" });
    } catch (error) {
      const { code, message: reason } = toFailure(error);
      // Its executor was idle, and has been released.
      this.#leave(code === "agent_closed" ? { status: "stopped", reason: IDLE } : { status: "failed", reason, code });
    }
  }

  async #awaitAnswer(): Promise<void> {
    const { settings } = this.#launch;
    const timeoutMs = "command" in settings ? settings.startTimeoutMs : PATIENCE_MS;
    const reason = `It did not listen on the port in PORT within ${timeoutMs / 1000} s.`;
    await within(timeoutMs, this.#knock(), () => this.#end({ status: "failed", reason, code: "service_failed" }));
  }

  async #knock(): Promise<void> {
    while (this.isLive) {
      const connection = await this.connect().catch(() => undefined);
      if (connection && this.isLive) this.#state = { status: "running" };
      if (connection) return void connection.destroy();
      await sleep(KNOCK_MS);
    }
  }

  async #end(state: State): Promise<void> {
    this.#leave(state);
    await within(PATIENCE_MS, this.gone, () => {});
  }

  /** Only the first end counts. */
  #leave(state: State): void {
    if (!this.isLive) return;
    this.#state = state;
    this.#stop.abort();
    clearTimeout(this.#idleTimer);
    for (const connection of this.#connections) connection.destroy();
  }
}
