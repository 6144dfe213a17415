import path from "node:path";
import type { Workspace } from "@codex-ag-ui/core";
import { z } from "zod";
import type { RunningExecutor } from "./executor.ts";
import { either } from "./provisions.ts";

/** A web server in a thread's folder, which starts when it is asked for. */
export type ServiceOptions = (
  | {
      /** A program and its arguments, run with no shell. It must listen on the port in `PORT`. */
      command: string[];
      /** How long it may take to listen. Default: 1 minute. */
      startTimeoutMs?: number;
    }
  | {
      /** Its files are served as they are. The path starts from the thread's folder. */
      folder: string;
    }
) & {
  /** It stops when it has had no connection for this long. Default: 10 minutes. */
  stopAfterMs?: number;
};

const duration = (fallback: number) =>
  z
    .int()
    .positive()
    .max(2 ** 31 - 1)
    .default(fallback);

const stopAfterMs = duration(600_000);

const isInside = (folder: string) => !path.win32.isAbsolute(folder) && !folder.split(/[/\\]/).includes("..");

const service = either(
  (value) => Object.hasOwn(Object(value), "folder"),
  z.strictObject({
    folder: z.string().min(1).refine(isInside, 'expected a path inside the workspace, such as "dist"'),
    stopAfterMs,
  }),
  z.strictObject({
    command: z
      .array(z.string(), 'expected a program and its arguments, such as ["npm", "run", "dev"]')
      .refine(([program]) => Boolean(program), "expected a program first"),
    startTimeoutMs: duration(60_000),
    stopAfterMs,
  }),
);

export const servicesOption = z
  .record(z.string().regex(/^[a-z][\w-]{0,31}$/i), service, {
    error: ({ code }) =>
      code === "invalid_key" ? "expected a name of at most 32 letters, digits, _ and -" : undefined,
  })
  .default({});

export type ServiceSettings = z.output<typeof service>;

/** How many of the last characters of a service's output can be read. */
export const OUTPUT_KEPT = 16_000;

/** What an agent's commands may do, in the terms of `codex sandbox`. */
export interface Allowance {
  /** The flags that choose their permission profile and their environment. They leave the network on. */
  flags: string[];
  /** They reach the network with no limit. */
  network: boolean;
  /** They see no files but their own and the system's programs, and so nobody else's Unix sockets. */
  isolated: boolean;
  /** The host has made the workspace's own machine their sandbox, so they have its loopback already. */
  contained: boolean;
}

/** An isolated agent may not read the machine's. Its service gets another in its place, or it could not find `localhost`. */
export const HOSTS_FILE = "/etc/hosts";

/** How an agent's services are held to what its commands may do. */
export interface Sandbox {
  /** Codex's program on this machine. */
  program(): string;
  allowance(workspace: Workspace, executor: RunningExecutor | undefined): Promise<Allowance>;
}
