import path from "node:path";
import { expandHome, messageOf, withPaths } from "@codex-ag-ui/core";
import { z } from "zod";
import { describeIssues } from "../errors/issues.ts";
import { type AgentEntry, type AppOptions, agentId, listingSchema, siteSchema } from "../options.ts";
import { loadConfigFile } from "./config-file.ts";
import { AGENT_TYPES, type AgentContext, type AgentType, type TypedOptions } from "./types.ts";

/**
 * What `--config` takes, as a JSON file or as the default export of a module.
 *
 * @example
 * export default { agents: { coder: { cwd: "~/repo" } } } satisfies Config;
 */
export interface Config extends Pick<AppOptions, keyof typeof siteSchema.shape> {
  /** By id. Paths are relative to the file. */
  agents: Record<string, TypedOptions & Omit<AgentEntry, "agent">>;
  /** What `POST /agent` runs. Default: the first agent. */
  defaultAgent?: string;
}

/** The keys that are not named here are the options of the agent's type, which checks them. */
const entrySchema = z.looseObject({
  ...listingSchema.shape,
  type: z.enum(Object.keys(AGENT_TYPES) as (keyof typeof AGENT_TYPES)[]).default("codex"),
});

const configSchema = z
  .strictObject({
    ...siteSchema.shape,
    agents: z
      .record(agentId, entrySchema)
      .refine((agents) => Object.keys(agents).length > 0, "expected at least one agent"),
    defaultAgent: z.string().optional(),
  })
  .refine(({ agents, defaultAgent }) => defaultAgent === undefined || Object.hasOwn(agents, defaultAgent), {
    path: ["defaultAgent"],
    message: "expected the id of one of the agents",
  });

export type CheckedConfig = z.output<typeof configSchema>;
export type AgentConfig = CheckedConfig["agents"][string];

/** Reads a config file. Paths in it are relative to the file. */
export async function readConfig(file: string): Promise<CheckedConfig> {
  const parsed = configSchema.safeParse(await loadConfigFile(file));
  if (!parsed.success) throw new Error(`${file}: ${describeIssues(parsed.error)}`);
  const resolve = (value: string) => path.resolve(path.dirname(file), expandHome(value));
  const agents = Object.entries(parsed.data.agents).map(([id, entry]) => [id, withPaths(entry, resolve)]);
  return { ...parsed.data, agents: Object.fromEntries(agents) };
}

/** `at` is how errors name the entry. */
export function makeAgent({ type, ...entry }: AgentConfig, context: AgentContext, at: string): AgentEntry {
  const options = Object.entries(entry).filter(([key]) => !Object.hasOwn(listingSchema.shape, key));
  try {
    const make: AgentType = AGENT_TYPES[type];
    return { ...listingSchema.parse(entry), agent: make(Object.fromEntries(options) as never, context) };
  } catch (cause) {
    throw new Error(
      messageOf(cause).replace(/\boptions(?=[.:])/g, () => at),
      { cause },
    );
  }
}
