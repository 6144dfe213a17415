import { statSync } from "node:fs";
import { text } from "node:stream/consumers";
import { BridgeError, secretsIn, within } from "@codex-ag-ui/core";
import { z } from "zod";
import type { ShapeOf } from "../contract/options.ts";
import { JsonLineReader } from "../json-lines/read.ts";
import { jsonWriter, linesTo } from "../json-lines/write.ts";
import { type Environment, environmentFor, type ProcessOptions, processOptions } from "./environment.ts";
import { requireFolder } from "./folder.ts";
import { type Child, type Exit, launch } from "./launch.ts";
import { openTrace, type Trace } from "./trace.ts";

const CHECK_MS = 60_000;

export interface ProgramOptions extends ProcessOptions {
  /** More arguments for the program. */
  args?: string[];
}

export const programOptions = processOptions.extend({
  args: z.array(z.string()).default([]),
} satisfies ShapeOf<ProgramOptions, ProcessOptions>);

interface Identity {
  /** For messages: "Claude Code". */
  name: string;
  /** What to run unless `binary` is set. */
  command: string;
  /** What to do when the program is missing. */
  remedy: string;
}

/** What one process gets besides the agent's settings. */
export interface Extras {
  /** Variables that the user's may replace. */
  defaults?: Environment;
  /** Variables that replace the user's. */
  env?: Environment;
  /** As in `launch`. */
  pipedKey?: string;
}

/** A running program that prints JSON lines. */
export interface JsonChild extends Pick<Child, "stdin" | "exited" | "end"> {
  send(message: unknown): void;
}

/** An agent program that the user has installed, and the processes of it that are running. */
export class Program {
  readonly secrets: string[];
  readonly #identity: Identity;
  readonly #settings: z.output<typeof programOptions>;
  readonly #shared: { trace: Trace | undefined; children: Set<Child>; closed: boolean };

  constructor(identity: Identity, settings: z.output<typeof programOptions>, parent?: Program) {
    this.#identity = identity;
    this.#settings = settings;
    this.#shared = parent ? parent.#shared : { trace: openTrace(settings.trace), children: new Set(), closed: false };
    this.secrets = secretsIn(environmentFor(settings));
  }

  /** The same program with one thread's settings. Closing either ends the processes of both. */
  with(settings: z.output<typeof programOptions>): Program {
    return settings === this.#settings ? this : new Program(this.#identity, settings, this);
  }

  /** The real path of the workspace. Throws if it is gone. */
  folder(): string {
    return requireFolder(this.#settings.cwd ?? process.cwd(), "cwd");
  }

  /** A process cannot go on in a folder that has been deleted and made again under the same name. */
  folderIdentity(): string {
    const folder = this.folder();
    return `${statSync(folder).ino} ${folder}`;
  }

  /** Starts it with the user's `args` after these. */
  start(args: string[], receive: (line: unknown) => void, extras: Extras = {}): JsonChild {
    const { trace } = this.#shared;
    const child = this.#launch([...args, ...this.#settings.args], extras);
    const reader = new JsonLineReader((line) => {
      trace?.("received", line);
      receive(line);
    });
    child.stdout.on("data", (chunk) => reader.push(chunk));
    const write = jsonWriter(linesTo(child.stdin));
    return {
      stdin: child.stdin,
      end: child.end,
      exited: child.exited.finally(() => reader.end()),
      send(message) {
        trace?.("sent", message);
        write(message);
      },
    };
  }

  /** Runs it to its end, for a question such as `--version`. */
  async ask(args: string[]): Promise<Exit & { stdout: string }> {
    const child = this.#launch(args, {});
    const stdout = text(child.stdout).catch(() => "");
    child.stdin.end();
    return { ...(await this.awaitAnswer(child, child.exited)), stdout: await stdout };
  }

  /** A backend's `check`: the folder every time, and the program until it has passed once. */
  checker<T>(inspect: () => Promise<T>): () => Promise<T> {
    const inspected = remembered(inspect);
    return async () => {
      this.folder();
      return inspected();
    };
  }

  async version(): Promise<string | undefined> {
    const { code, error, stdout } = await this.ask(["--version"]);
    if (code !== 0) throw error;
    return /\d+\.\d+\S*/.exec(stdout)?.[0];
  }

  /** Waits a limited time for what a process was started for, and then ends it. */
  async awaitAnswer<T>(child: Pick<Child, "end">, answer: Promise<T>): Promise<T> {
    try {
      return await within(CHECK_MS, answer, () => {
        const message = `${this.#identity.name} did not answer in ${CHECK_MS} ms. Check "binary" and "args".`;
        throw new BridgeError("backend_timeout", message);
      });
    } finally {
      await child.end({ signal: "SIGTERM" });
    }
  }

  async close(): Promise<void> {
    this.#shared.closed = true;
    await Promise.all([...this.#shared.children].map((child) => child.end({ signal: "SIGTERM" })));
  }

  #launch(args: string[], extras: Extras): Child {
    const { trace, children, closed } = this.#shared;
    if (closed) throw new BridgeError("agent_closed", "The agent has been closed.");
    const { name, command, remedy } = this.#identity;
    const env = { ...extras.defaults, ...environmentFor(this.#settings), ...extras.env };
    const file = this.#settings.binary ?? command;
    const child = launch({ name, remedy, file, args, cwd: this.folder(), env, pipedKey: extras.pipedKey, trace });
    children.add(child);
    void child.exited.then(() => children.delete(child));
    return child;
  }
}

/** Keeps the answer to a question that costs a process. A failure is not kept, since the user may mend it. */
export function remembered<T>(ask: () => Promise<T>): () => Promise<T> {
  let answer: Promise<T> | undefined;
  return () =>
    (answer ??= ask().catch((error) => {
      answer = undefined;
      throw error;
    }));
}
