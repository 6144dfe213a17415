import { once } from "node:events";
import { mkdir } from "node:fs/promises";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { BridgeError } from "@codex-ag-ui/core";
import { commandFor } from "../../../child-process/command.ts";
import type { Environment } from "../../../child-process/environment.ts";
import type { Allowance } from "../../../contract/services.ts";
import { SANDBOX_FOLDERS } from "../../access.ts";
import { onceAccepting } from "./accepting.ts";
import { OWN_PORT, runInOwnLoopback } from "./own-loopback.ts";
import { type Invocation, startProcess } from "./process.ts";
import type { Running } from "./running.ts";

/** What this machine has for running a command in Codex's sandbox. */
export interface Machine {
  codex: string | undefined;
  env: Environment;
  /** A home for Codex with no settings in it, so that a service's allowance is all that counts. */
  home: string;
}

interface Job {
  command: string[];
  allowance: Allowance;
  folder: string;
  forOperator: boolean;
  onOutput(text: string): void;
}

/**
 * An isolated agent's home and temporary folder are its workspace. Its service gets a folder in there that no diff, undo,
 * archive or commit sees. That is made and named inside the sandbox, since the agent may have put a link in its place.
 */
const WITH_OWN_HOME = `
own="$PWD/${SANDBOX_FOLDERS}home"
command -p mkdir -p "$own"
[ "$HOME" -ef . ] && HOME="$own"
[ "$TMPDIR" -ef . ] && TMPDIR="$own"
exec "$@"`;

/** Runs a service's command in Codex's sandbox, with a loopback of its own wherever that can be had. */
export async function runCommand({ codex = "codex", env, home }: Machine, job: Job): Promise<Running> {
  const { command, allowance, folder, forOperator, onOutput } = job;
  const [file, ...leading] = commandFor(codex, env) ?? [];
  if (!file)
    throw new BridgeError("binary_not_found", "A service runs in Codex's sandbox, and Codex is not installed.");
  await mkdir(home, { recursive: true, mode: 0o700 });
  const wrapper = allowance.isolated ? ["/bin/sh", "-c", WITH_OWN_HOME, "service"] : [];
  const on = (port: number): Invocation => {
    const flags = [...allowance.flags, `--config=shell_environment_policy.set.PORT="${port}"`];
    return {
      file,
      args: [...leading, "sandbox", ...flags, "--", ...wrapper, ...command],
      cwd: folder,
      env: { ...env, CODEX_HOME: home },
    };
  };

  const running = await runInOwnLoopback(on(OWN_PORT), allowance, onOutput);
  if (typeof running !== "string") return onceAccepting(running);
  const problem = `A service cannot have a loopback of its own on this machine. ${running}`;
  if (!forOperator && !allowance.contained)
    throw new BridgeError("unsupported", `${problem}\nSo only the operator may start one.`);
  if (!allowance.network) {
    const remedy =
      "It would reach the network, which the agent's commands may not. Allow them that, or serve a folder.";
    throw new BridgeError("unsupported", `${problem}\n${remedy}`);
  }
  const port = await freePort();
  const { ended, stop } = startProcess(on(port), onOutput);
  return onceAccepting({ ended, stop, connect: () => dial("127.0.0.1", port).catch(() => dial("::1", port)) });
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

async function dial(host: string, port: number): Promise<Socket> {
  const socket = connect({ host, port, noDelay: true });
  await once(socket, "connect").catch(() => {
    throw new Error(`Nothing listens on port ${port}.`);
  });
  return socket;
}
