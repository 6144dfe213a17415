import { readFileSync } from "node:fs";
import path from "node:path";
import { messageOf } from "@codex-ag-ui/core";
import { z } from "zod";
import { describeIssues } from "../errors/issues.ts";
import { type AgentEntry, agentId, listingSchema, siteSchema } from "../options.ts";
import { AGENT_TYPES, type AgentContext } from "./types.ts";

/** The keys that are not named here are the options of the agent's type, which checks them. */
const entrySchema = z.looseObject({
  ...listingSchema.shape,
  type: z.enum(Object.keys(AGENT_TYPES)).default("codex"),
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

export type Config = z.output<typeof configSchema>;
export type AgentConfig = Config["agents"][string];

/** Reads a JSON config file. Paths in it are relative to the file. */
export function readConfig(file: string): Config {
  let json: unknown;
  try {
    const bytes = readFileSync(file);
    // PowerShell saves UTF-16. The decoder drops a byte order mark.
    json = JSON.parse(new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8").decode(bytes));
  } catch (error) {
    // A syntax error may quote the file, which may hold keys.
    throw new Error(`Cannot read ${file} as JSON: ${messageOf(error).replace(/, (\.\.\.)?".*/s, "")}`);
  }
  const parsed = configSchema.safeParse(json);
  if (!parsed.success) throw new Error(`${file}: ${describeIssues(parsed.error)}`);
  const resolve = (value: unknown) =>
    typeof value === "string" && value ? path.resolve(path.dirname(file), value) : value;
  for (const entry of Object.values(parsed.data.agents)) {
    // The folders of an attached app-server are on its own machine.
    if (entry.url !== undefined) continue;
    for (const key of ["cwd", "home", "trace"]) if (key in entry) entry[key] = resolve(entry[key]);
    if (/[/\\]/.test(String(entry.binary))) entry.binary = resolve(entry.binary);
    if (Array.isArray(entry.additionalDirectories))
      entry.additionalDirectories = entry.additionalDirectories.map(resolve);
  }
  return parsed.data;
}

/** `at` is how errors name the entry. */
export function makeAgent(config: AgentConfig, context: AgentContext, at: string): AgentEntry {
  const { type, description, suggestions, visitors, ...options } = config;
  try {
    const make = AGENT_TYPES[type] as (typeof AGENT_TYPES)[string];
    return { agent: make(options, context), description, suggestions, visitors };
  } catch (cause) {
    throw new Error(
      messageOf(cause).replace(/\boptions(?=[.:])/g, () => at),
      { cause },
    );
  }
}
