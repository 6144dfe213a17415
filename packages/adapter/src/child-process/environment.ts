import { homedir } from "node:os";
import { z } from "zod";
import type { AgentOptions, ShapeOf } from "../contract/options.ts";

/** The options of every agent that starts a program. */
export interface ProcessOptions extends AgentOptions {
  /** The program to run. */
  binary?: string;
  /** The folder that the agent works in. Default: the current one. */
  cwd?: string;
  /** Obeys the folder's own settings, hooks and MCP servers, even if the user has not told the program to trust it. */
  trustWorkspace?: boolean;
  /** Variables to add to the agent's environment. `undefined` removes one. */
  env?: Record<string, string | undefined>;
  /** `false` passes on only `PATH`, the locale and what Windows needs, besides `env`. */
  inheritEnv?: boolean;
  /** A file to which all traffic with the program is appended. */
  trace?: string;
}

export const processOptions = z.object({
  binary: z.string().min(1).optional(),
  cwd: z.string().min(1).optional(),
  trustWorkspace: z.boolean().default(false),
  env: z.record(z.string(), z.string().optional()).optional(),
  inheritEnv: z.boolean().optional(),
  trace: z.string().min(1).optional(),
} satisfies ShapeOf<ProcessOptions, AgentOptions>);

export type Environment = Record<string, string>;

const ESSENTIAL = /^(PATH|PATHEXT|LANG|LC_\w+|TMPDIR|TEMP|TMP|SYSTEMROOT|COMSPEC)$/i;

/** The bridge's own variables hold the server's secrets, and an agent can print its environment. */
const OURS = /^CODEX_AG_UI_/i;

export function environmentFor({ env, inheritEnv = true }: ProcessOptions): Environment {
  const inherited = Object.entries(process.env).filter(([name]) =>
    inheritEnv ? !OURS.test(name) : ESSENTIAL.test(name),
  );
  const entries = Object.entries({ ...Object.fromEntries(inherited), ...env });
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

/** The home folder, as the program sees it. */
export const homeOf = (options: ProcessOptions): string => environmentFor(options).HOME ?? homedir();
