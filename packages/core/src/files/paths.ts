import { realpathSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";

/** Reads a leading `~` as the home folder. A shell does not in `--cwd=~/repo` or in quotes, and nothing does in a file. */
export const expandHome = (file: string): string =>
  file === "~" || file.startsWith("~/") || file.startsWith(`~${path.sep}`) ? path.join(homedir(), file.slice(1)) : file;

/** An absolute path with every link in it followed. The part that does not exist yet stays as it is. */
export function realPath(file: string): string {
  try {
    return realpathSync.native(file);
  } catch {
    const full = path.resolve(file);
    return path.dirname(full) === full ? full : path.join(realPath(path.dirname(full)), path.basename(full));
  }
}

/** Whether a path is that folder or lies in it, by their names alone. */
export function isWithin(folder: string, file: string): boolean {
  const way = path.relative(folder, file);
  return way.split(path.sep)[0] !== ".." && !path.isAbsolute(way);
}

export function defaultDataDir(): string {
  const { XDG_DATA_HOME, LOCALAPPDATA } = process.env;
  return path.join(XDG_DATA_HOME || LOCALAPPDATA || path.join(homedir(), ".local", "share"), "codex-ag-ui");
}

/** An agent's options, with `resolve` applied to each path on this machine. What is no path is left for the schema. */
export function withPaths<Options extends object>(options: Options, resolve: (file: string) => string): Options {
  const one = (value: unknown) => (typeof value === "string" && value ? resolve(value) : value);
  const { binary, url, mcpServers } = options as Record<string, unknown>;
  const keys = [
    "home",
    "trace",
    "dataDir",
    // A bare name is looked up on the PATH.
    ...(/[/\\]/.test(String(binary)) ? ["binary"] : []),
    // The folders of an attached app-server are on its own machine.
    ...(url === undefined ? ["cwd", "additionalDirectories"] : []),
  ];
  const resolved = Object.entries(options)
    .filter(([key]) => keys.includes(key))
    .map(([key, value]) => [key, Array.isArray(value) ? value.map(one) : one(value)]);
  const servers =
    url === undefined && mcpServers instanceof Object && !Array.isArray(mcpServers) && Object.entries(mcpServers);
  if (servers)
    resolved.push([
      "mcpServers",
      Object.fromEntries(servers.map(([name, server]) => [name, serverPaths(server, resolve)])),
    ]);
  return { ...options, ...Object.fromEntries(resolved) };
}

/** A server runs in the workspace, where the agent may write. Only `./`, `../` or `~/` shows that a word is a path. */
function serverPaths(server: unknown, resolve: (file: string) => string): unknown {
  const { command, args }: Record<string, unknown> = Object(server);
  if (typeof command !== "string") return server;
  const one = (word: unknown) => (typeof word === "string" && /^(\.\.?|~)[/\\]/.test(word) ? resolve(word) : word);
  const file = /[/\\]/.test(command) ? resolve(command) : command;
  return { ...Object(server), command: file, ...(Array.isArray(args) && { args: args.map(one) }) };
}
