// Runs a service in a network namespace of its own. A small keeper in there connects to it and hands the open
// sockets out, so that no port or socket file leads to the service, and no byte has to be copied on the way.
import { once } from "node:events";
import { existsSync, realpathSync } from "node:fs";
import type { Socket } from "node:net";
import path from "node:path";
import type { Writable } from "node:stream";
import { commandFor } from "../../../child-process/command.ts";
import { type Allowance, HOSTS_FILE } from "../../../contract/services.ts";
import { type Invocation, startProcess } from "./process.ts";
import type { Running } from "./running.ts";
import { socketFilter } from "./socket-filter.ts";

/** Any would do. Vite ignores `PORT`, and this is where it listens by itself. */
export const OWN_PORT = 5173;

const HOSTS = "127.0.0.1 localhost\n::1 localhost\n";

/** It is outside Codex's sandbox, so it gets neither the service's folder nor its environment as its own. */
const KEEPER = `
const { spawn } = require("node:child_process");
const { connect } = require("node:net");
const { signals } = require("node:os").constants;

function dial(id, [host, ...others]) {
  if (!host) return process.send({ id });
  const socket = connect({ host, port: ${OWN_PORT} }).pause();
  socket.once("connect", () => process.send({ id }, socket));
  socket.once("error", () => dial(id, others));
}

process.once("message", ({ file, args, cwd, env }) => {
  const service = spawn(file, args, { cwd, env, stdio: "inherit" });
  service.on("exit", (code, signal) => process.exit(code ?? 128 + signals[signal]));
  service.on("error", ({ message }) => process.stderr.write(message, () => process.exit(127)));
  process.on("message", (id) => dial(id, ["127.0.0.1", "::1"]));
});
process.send("ready");`;

/** Gives the reason if this machine cannot do it. */
export async function runInOwnLoopback(
  service: Invocation,
  { network, isolated }: Allowance,
  onOutput: (text: string) => void,
): Promise<Running | string> {
  if (process.platform !== "linux") return "That needs Linux.";
  if (process.versions.bun) return "That needs Node, and this is Bun.";
  const bwrap = findBubblewrap(service);
  if (!bwrap) return "That needs bubblewrap, which is neither on the PATH nor in Codex's package.";
  const filter = socketFilter({ allowsUnix: network || isolated });
  if (!filter) return `That needs an x64 or arm64 processor, and this is ${process.arch}.`;

  let complaint = "";
  let print = (text: string) => {
    complaint += text;
  };
  const namespace = ["--unshare-user", "--unshare-net", "--dev-bind", "/", "/", "--seccomp", "4"];
  if (isolated && existsSync(HOSTS_FILE)) namespace.push("--ro-bind-data", "5", realpathSync(HOSTS_FILE));
  const keeper = { file: bwrap, args: [...namespace, "--", process.execPath, "-e", KEEPER], cwd: "/", env: {} };
  const { child, mark, ended, stop } = startProcess(keeper, (text) => print(text), ["ipc", "pipe", "pipe"]);
  const give = (descriptor: number, data: Buffer | string) =>
    (child.stdio?.at(descriptor) as Writable | undefined)?.on("error", () => {}).end(data);
  give(4, filter);
  give(5, HOSTS);
  const isReady = await Promise.race([once(child, "message").then(Boolean, () => false), ended.then(() => false)]);
  if (!isReady) return ended.then((how) => `Bubblewrap failed. ${complaint.trim() || how}`);
  print = onOutput;
  child.send({ ...service, env: { ...service.env, ...mark } });

  const waiting = new Map<number, (socket?: Socket) => void>();
  let asked = 0;
  child.on("message", ({ id }: { id: number }, socket?: Socket) => waiting.get(id)?.(socket));
  void ended.then(() => {
    for (const answer of waiting.values()) answer();
  });
  async function connect(): Promise<Socket> {
    const id = asked++;
    const socket = await new Promise<Socket | undefined>((resolve) => {
      waiting.set(id, resolve);
      child.send(id, (error) => error && resolve(undefined));
    });
    waiting.delete(id);
    if (!socket) throw new Error(`Nothing listens on port ${OWN_PORT}.`);
    return socket.setNoDelay();
  }
  return { ended, stop, connect };
}

/** As Codex does, it prefers the system's, for which AppArmor may have a profile. */
function findBubblewrap({ file: codex, env }: Invocation): string | undefined {
  const bundled = existsSync(codex) ? path.join(realpathSync(codex), "../../codex-resources/bwrap") : "";
  return commandFor("bwrap", env)?.[0] ?? (existsSync(bundled) ? bundled : undefined);
}
