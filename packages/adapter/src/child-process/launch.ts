import { randomUUID } from "node:crypto";
import { once } from "node:events";
import type { Socket } from "node:net";
import { PassThrough, Readable, type Writable } from "node:stream";
import { stripVTControlCharacters } from "node:util";
import { BridgeError, within } from "@codex-ag-ui/core";
import { execa } from "execa";
import { commandFor } from "./command.ts";
import type { Environment } from "./environment.ts";
import { killTree, MARK, startReaper } from "./reaper.ts";
import type { Trace } from "./trace.ts";

const STDERR_KEPT = 4000;
/** How long the pipes of a program that is gone stay open, for the last of its output. */
const DRAIN_MS = 1000;
const TOO_LONG = "Its arguments or variables are too long for this system. Shorten the instructions or the settings.";

interface Launch {
  /** For messages: "Codex". */
  name: string;
  /** What to do when the program is missing. */
  remedy: string;
  file: string;
  args: string[];
  cwd?: string;
  env: Environment;
  /** A key for it to read from file descriptor 3, where neither `ps` nor `/proc` shows it. */
  pipedKey?: string;
  trace?: Trace;
}

export interface Exit {
  code: number | undefined;
  /** The end of what it printed there. */
  stderr: string;
  /** What to report if the exit was not expected. */
  error: BridgeError;
}

export interface Child {
  stdin: Writable;
  stdout: Readable;
  /** Resolves when the program and all that it started are gone, and its output is read. Never rejects. */
  exited: Promise<Exit>;
  /** Closes its input and sends `signal`, if given. Whatever is left after `graceMs` is killed. */
  end(options?: { signal?: NodeJS.Signals; graceMs?: number }): Promise<Exit>;
}

/**
 * Starts an agent's program, with no shell. It never outlives this process and never keeps it alive:
 * whoever waits for it must hold a timer.
 */
export function launch(options: Launch, platform = process.platform): Child {
  const { name, remedy, file, args, cwd, env, pipedKey, trace } = options;
  const notStarted = (code?: string) =>
    code === "E2BIG" || code === "ENAMETOOLONG"
      ? new BridgeError("input_too_large", `Cannot run ${name} (${code}). ${TOO_LONG}`)
      : new BridgeError("binary_not_found", `Cannot run ${name} at "${file}" (${code}). ${remedy}`);
  const [program, ...leading] = commandFor(file, env, platform) ?? [];
  if (program === undefined) return neverStarted(notStarted("ENOENT"));

  const windows = platform === "win32";
  const mark = randomUUID();
  const child = execa(program, [...leading, ...args], {
    cwd,
    env: { ...env, [MARK]: mark },
    extendEnv: false,
    detached: !windows,
    buffer: false,
    reject: false,
    stdio: pipedKey === undefined ? "pipe" : ["pipe", "pipe", "pipe", Buffer.from(pipedKey)],
  });
  if (pipedKey !== undefined) trace?.("sent", { apiKey: pipedKey });
  const { pid } = child;
  // Once it has ended, its number may be another program's.
  const killIfAlive = async (alive: number) => child.exitCode ?? child.signalCode ?? killTree(alive);
  const startedReaper = pid === undefined ? undefined : windows ? () => killIfAlive(pid) : startReaper(pid, mark);
  let reaped: Promise<unknown> | undefined;
  const reap = () => (reaped ??= startedReaper?.());

  let stderr = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    trace?.("stderr", text);
    stderr = (stderr + text).slice(-STDERR_KEPT);
  });
  // Writing to a dead program is no error of its own: its exit tells the cause.
  child.stdin.on("error", () => {});
  if (pid !== undefined) {
    child.unref();
    for (const pipe of child.stdio) (pipe as Partial<Socket>).unref?.();
    // A command that inherited the pipes would hold them open, and one that the reaper cannot find would for ever.
    const release = async () => {
      await reap();
      await within(DRAIN_MS, child, () => {
        for (const pipe of child.stdio) pipe.destroy();
      });
    };
    once(child, "exit").then(release, release);
  }

  const exited = child.then(async ({ exitCode, signal, code }): Promise<Exit> => {
    await reap();
    const said = lastWords(stderr);
    const how = signal ? `was killed by ${signal}` : `exited with code ${exitCode}`;
    const error =
      pid === undefined
        ? notStarted(code)
        : new BridgeError("backend_crashed", `${name} ${how}. The next run starts it again.${said && `\n${said}`}`);
    return { code: exitCode, stderr: said, error };
  });

  return {
    stdin: child.stdin,
    stdout: child.stdout,
    exited,
    async end({ signal, graceMs = 2000 } = {}) {
      // For a program that never started, Node would send the signal to this process's own group.
      if (pid === undefined) return exited;
      child.ref();
      child.stdin.end();
      if (signal && windows) void reap();
      else if (signal) child.kill(signal);
      const timer = setTimeout(reap, graceMs);
      try {
        return await exited;
      } finally {
        clearTimeout(timer);
      }
    },
  };
}

function neverStarted(error: BridgeError): Child {
  const exited = Promise.resolve({ code: undefined, stderr: "", error });
  return { stdin: new PassThrough().resume(), stdout: Readable.from([]), exited, end: () => exited };
}

function lastWords(stderr: string): string {
  const [words = ""] = stripVTControlCharacters(stderr).split("\nStack backtrace:");
  return words.trim().split("\n").slice(-8).join("\n");
}
