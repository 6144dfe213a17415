// What can be asked of a backend outside a turn, held to its capabilities.
import {
  type AgentCommand,
  type BackendThread,
  BridgeError,
  type LoginOptions,
  type TerminalCommand,
  type Workspace,
} from "@codex-ag-ui/core";
import { join, quote } from "shlex";
import type { Backend, Login } from "../contract/backend.ts";

const can = ({ capabilities }: Backend) => capabilities.custom.bridge;

export async function listCommands(backend: Backend, workspace: Workspace | undefined): Promise<AgentCommand[]> {
  return (can(backend).commands && (await backend.commands?.(workspace))) || [];
}

/** The capability is not checked, because the backend's own error says how else to log in. */
export async function login(backend: Backend, options?: LoginOptions): Promise<Login> {
  if (!backend.login) throw noLogin(backend);
  const begun = await backend.login(options);
  // A caller need not wait for it.
  begun.done.catch(() => {});
  return begun;
}

export async function logout(backend: Backend): Promise<void> {
  if (!can(backend).login || !backend.logout) throw noLogin(backend);
  await backend.logout();
}

export async function handOver(
  backend: Backend,
  thread: BackendThread | undefined,
  workspace: Workspace | undefined,
): Promise<TerminalCommand> {
  if (!can(backend).terminal || !backend.handOver)
    throw new BridgeError("unsupported", `This ${backend.name} agent cannot hand a thread to a terminal.`);
  if (!thread)
    throw new BridgeError("invalid_input", `${backend.name} does not have this thread yet. Send a message first.`);
  const { env, args } = await backend.handOver(thread, workspace);
  const variables = Object.entries(env).map(([name, value]) => `${name}=${quote(value)}`);
  return { command: [...variables, join(args)].join(" "), env, args };
}

const noLogin = ({ name }: Backend) => new BridgeError("unsupported", `Log in and out with ${name} itself.`);
