import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { within } from "@codex-ag-ui/core";
import type { Environment } from "../../../child-process/environment.ts";
import { killTree, MARK, startReaper } from "../../../child-process/reaper.ts";
import type { Running } from "./running.ts";

/** The pause after each piece of output, so that a service which prints without end slows only itself. */
const READ_EVERY_MS = 10;
/** How long the pipes of a program that is gone stay open, for the last of its output. */
const DRAIN_MS = 1000;

export interface Invocation {
  file: string;
  args: string[];
  cwd: string;
  env: Environment;
}

type ServiceProcess = Omit<Running, "connect"> & { child: ChildProcess; mark: Environment };

/**
 * Starts a program that ends with all that it has started, also if this process is killed. Its input stays open,
 * because many development servers take the end of that as their own.
 */
export function startProcess(
  { file, args, cwd, env }: Invocation,
  onOutput: (text: string) => void,
  channels: ("ipc" | "pipe")[] = [],
): ServiceProcess {
  const windows = process.platform === "win32";
  const mark = { [MARK]: randomUUID() };
  const child = spawn(file, args, {
    cwd,
    env: { ...env, ...mark },
    detached: !windows,
    windowsHide: true,
    stdio: ["pipe", "pipe", "pipe", ...channels],
  });
  const { pid } = child;
  const killIfAlive = async (alive: number) => child.exitCode ?? child.signalCode ?? killTree(alive);
  const reaper = pid === undefined ? undefined : windows ? () => killIfAlive(pid) : startReaper(pid, mark[MARK]);
  const read = Promise.allSettled([child.stdout, child.stderr].map((pipe) => pipe && relay(pipe, onOutput)));

  const exited = new Promise<string>((resolve) => {
    child.on("error", ({ code }: NodeJS.ErrnoException) => pid ?? resolve(`It could not be run (${code}).`));
    child.once("exit", (code, signal) =>
      resolve(signal ? `It was killed by ${signal}.` : `It exited with code ${code}.`),
    );
  });
  const ended = exited.then(async (how) => {
    await reaper?.();
    await within(DRAIN_MS, read, () => {});
    for (const pipe of child.stdio ?? []) pipe?.destroy();
    return how;
  });
  return { child, mark, ended, stop: () => void reaper?.() };
}

async function relay(pipe: Readable, onOutput: (text: string) => void): Promise<void> {
  for await (const text of pipe.setEncoding("utf8")) {
    onOutput(text);
    await sleep(READ_EVERY_MS);
  }
}
