// The one set of options, which `createApp` takes and a config file holds.
import path from "node:path";
import type { AbstractAgent } from "@ag-ui/client";
import { CodingAgent } from "@codex-ag-ui/adapter";
import { expandHome, isObject, messageOf, withPaths } from "@codex-ag-ui/core";
import { z } from "zod";
import { describeIssues } from "../errors/issues.ts";
import { type AgentEntry, agentId, listingSchema, type Settings, type SiteOptions, siteSchema } from "../options.ts";
import { loadConfigFile } from "./config-file.ts";
import { takeSecret } from "./environment.ts";
import { AGENT_TYPES, type AgentType, type TypedOptions } from "./types.ts";

export interface AppOptions extends SiteOptions {
  /** By id: the options of an agent for the server to make and close, or an agent that you have made. */
  agents: Record<string, (TypedOptions & Omit<AgentEntry, "agent">) | AgentEntry | AbstractAgent>;
}

/**
 * What `--config` takes, as a JSON file or as the default export of a module. Its paths are relative to the file.
 *
 * @example
 * export default { agents: { coder: { cwd: "~/repo" } } } satisfies Config;
 */
export type Config = AppOptions;

/** The keys that are not named here are the options of the agent's type, which checks them. */
const describedSchema = z.looseObject({
  ...listingSchema.shape,
  type: z.enum(Object.keys(AGENT_TYPES) as (keyof typeof AGENT_TYPES)[]).default("codex"),
});

const madeSchema = z.strictObject({
  ...listingSchema.shape,
  agent: z.custom<AbstractAgent>(isAgent, "expected an AbstractAgent"),
});

export type AgentConfig = z.output<typeof describedSchema>;

/** Unlike a union, it names the fault in the one schema that the entry was meant for. */
const entrySchema = z.unknown().transform((given, context): AgentConfig | AgentEntry => {
  // Any other object, such as the promise of an agent, would pass for a Codex with no options.
  const isPlain = isObject(given) && [Object.prototype, null].includes(Object.getPrototypeOf(given));
  const entry = isPlain && !isAgent(given) ? given : { agent: given };
  const parsed = ("agent" in entry ? madeSchema : describedSchema).safeParse(entry);
  for (const { path, message } of parsed.error?.issues ?? []) context.addIssue({ code: "custom", path, message });
  return parsed.data ?? z.NEVER;
});

const configSchema = siteSchema
  .extend({
    agents: z
      .record(agentId, entrySchema)
      .refine((agents) => Object.keys(agents).length > 0, "expected at least one agent"),
  })
  .superRefine(({ agents, defaultAgent = [] }, context) => {
    for (const id of [defaultAgent].flat().filter((one) => !Object.hasOwn(agents, one))) {
      const message = `expected the id of one of the agents, and there is no agent "${id}"`;
      context.addIssue({ code: "custom", path: ["defaultAgent"], message });
    }
  });

/** A file alone cannot tell this, since its secrets may be in the environment. */
const optionsSchema = configSchema.refine(
  ({ allowOrigins, token, jwtSecret }) => !allowOrigins.includes("*") || token || jwtSecret,
  { path: ["allowOrigins"], message: "* needs a token or a JWT secret, or else any web page could run commands here" },
);

export type CheckedConfig = z.output<typeof configSchema>;

export const isDescribed = (entry: AgentConfig | AgentEntry): entry is AgentConfig => !("agent" in entry);

/** Checks the options of `createApp`, and makes the agents that they describe. Those are `made`, and are to be closed. */
export function readOptions(options: AppOptions): { settings: Settings; made: AgentEntry[] } {
  const parsed = optionsSchema.safeParse(options);
  if (!parsed.success) throw new Error(describeIssues(parsed.error, "options"));
  const { agents: given, dataDir } = parsed.data;
  const agents = makeAgents(given, dataDir, "agents.");
  const made = Object.entries(agents).flatMap(([id, entry]) => (entry === given[id] ? [] : entry));
  return { settings: { ...parsed.data, agents }, made };
}

/** Reads a config file. Paths in it are relative to the file. */
export async function readConfig(file: string): Promise<CheckedConfig> {
  const parsed = configSchema.safeParse(await loadConfigFile(file));
  if (!parsed.success) throw new Error(`${file}: ${describeIssues(parsed.error)}`);
  const resolve = (value: string) => path.resolve(path.dirname(file), expandHome(value));
  const agents = Object.entries(parsed.data.agents).map(([id, entry]) => [id, withPaths(entry, resolve)]);
  return { ...withPaths(parsed.data, resolve), agents: Object.fromEntries(agents) };
}

/** `at` is what errors put before an agent's id. */
export function makeAgents(entries: CheckedConfig["agents"], dataDir: string | undefined, at: string) {
  const made = Object.entries(entries).map(([id, entry]): [string, AgentEntry] => {
    if (!isDescribed(entry)) return [id, entry];
    return [id, makeAgent(entry.type === "remote" ? entry : { checkpoints: true, dataDir, ...entry }, at + id)];
  });
  return Object.fromEntries(made);
}

export async function closeAgents(entries: AgentEntry[]): Promise<void> {
  await Promise.all(entries.map(({ agent }) => CodingAgent.is(agent) && agent.close()));
}

function makeAgent({ type, ...entry }: AgentConfig, at: string): AgentEntry {
  const options = Object.entries(entry).filter(([key]) => !Object.hasOwn(listingSchema.shape, key));
  try {
    const make: AgentType = AGENT_TYPES[type];
    return { ...listingSchema.parse(entry), agent: make(Object.fromEntries(options) as never, { secret }) };
  } catch (cause) {
    throw new Error(
      messageOf(cause).replace(/\boptions(?=[.:])/g, () => at),
      { cause },
    );
  }
}

function secret(variable: string): string {
  const value = takeSecret(variable);
  if (value === undefined) throw new Error(`options.tokenEnv: the variable ${variable} is not set`);
  return value;
}

/** By shape, since the caller may have another copy of `@ag-ui/client`. */
function isAgent(value: unknown): boolean {
  return typeof (value as Partial<AbstractAgent> | undefined)?.runAgent === "function";
}
