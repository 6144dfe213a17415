import { z } from "zod";

/** The options of every agent that starts a program. */
export const processOptions = z.object({
  /** The program to run. */
  binary: z.string().min(1).optional(),
  /** The folder that the agent works in. Default: the current one. */
  cwd: z.string().min(1).optional(),
  /** Variables to add to the agent's environment. `undefined` removes one. */
  env: z.record(z.string(), z.string().optional()).optional(),
  /** `false` passes on only `PATH`, the locale and what Windows needs, besides `env`. */
  inheritEnv: z.boolean().optional(),
  /** A file to which all traffic with the program is appended. */
  trace: z.string().min(1).optional(),
});

export type ProcessOptions = z.infer<typeof processOptions>;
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
