import { BridgeError } from "@codex-ag-ui/core";
import type { Environment } from "../../../child-process/environment.ts";
import { type Exit, launch } from "../../../child-process/launch.ts";

/** Whatever it prints meanwhile. */
const MAX_MS = 60 * 60_000;

interface Command {
  cwd: string;
  env: Environment;
  signal?: AbortSignal;
  /** Gets all that it prints, on either stream. */
  onOutput?(text: string): void;
}

export const workspaceFailed = (message: string) => new BridgeError("workspace_failed", message);

/** Runs a program to its end. Nothing that it starts outlives it, a Stop or this process. */
export async function runCommand(
  [file = "", ...args]: string[],
  { cwd, env, signal, onOutput }: Command,
): Promise<Exit> {
  signal?.throwIfAborted();
  const trace = (_: string, text: unknown) => onOutput?.(String(text));
  const child = launch({ name: file, remedy: "Install it, or give its path.", file, args, cwd, env, trace });
  child.stdout.setEncoding("utf8").on("data", (text) => onOutput?.(text));
  child.stdin.end();
  const end = () => void child.end({ signal: "SIGTERM" });
  let late = false;
  const timer = setTimeout(() => {
    late = true;
    end();
  }, MAX_MS);
  signal?.addEventListener("abort", end);
  const exit = await child.exited;
  clearTimeout(timer);
  signal?.removeEventListener("abort", end);
  signal?.throwIfAborted();
  if (late) throw workspaceFailed(`${file} did not end within an hour.`);
  return exit;
}
