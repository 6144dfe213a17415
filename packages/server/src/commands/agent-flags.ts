import { expandHome, isWithin, realPath } from "@codex-ag-ui/core";
import { type Command, Option } from "commander";
import { type AgentConfig, type CheckedConfig, isDescribed, makeAgents, readConfig } from "../agents/config.ts";
import { takeEqual, takeSecret } from "../agents/environment.ts";
import type { AgentEntry } from "../options.ts";
import type { StoreOptions } from "../store/open.ts";
import { type StoreFlags, storeFrom, withStoreFlags } from "./store-flags.ts";

export interface AgentFlags extends StoreFlags {
  cwd?: string;
  transport?: string;
  model?: string;
  sandbox?: string;
  approvals?: string;
  trustWorkspace?: boolean;
}

export interface Configured extends Partial<Omit<CheckedConfig, "agents">> {
  agents: Record<string, AgentEntry>;
  /** What each was made from, unless a module has made it. */
  entries: Record<string, AgentConfig>;
  store: StoreOptions;
}

/** The flags that describe one Codex agent, or else name a file with several agents. */
export function withAgentFlags(command: Command): Command {
  const single = [
    new Option("--cwd <folder>", "the folder that Codex works in (default: the current one)").argParser(expandHome),
    new Option("--transport <name>", "how to run Codex (default: app-server)").choices(["app-server", "exec"]),
    new Option("--model <name>", "the model (default: Codex's own)"),
    new Option("--sandbox <mode>", "what commands may do (default: Codex's setting, or workspace-write)").choices([
      "read-only",
      "workspace-write",
      "danger-full-access",
      "isolated",
    ]),
    new Option("--approvals <policy>", "when to ask (default: Codex's setting, or on-request)").choices([
      "untrusted",
      "on-request",
      "never",
    ]),
    new Option("--trust-workspace", "obey the folder's own settings, hooks and MCP servers"),
  ];
  for (const option of single) command.addOption(option.conflicts("config"));
  return withStoreFlags(command, "a JSON file or a JavaScript module with several named agents");
}

/** The config, and over it what the flags and the environment say. No secret of it is left for an agent to inherit. */
export async function agentsFrom(flags: AgentFlags): Promise<Configured> {
  const { config: file, cwd, transport, model, sandbox, approvals: approvalPolicy, trustWorkspace } = flags;
  const codex: AgentConfig = { type: "codex", cwd, transport, model, sandbox, approvalPolicy, trustWorkspace };
  const config: Partial<CheckedConfig> = file === undefined ? {} : await readConfig(file);
  const { agents: given = { codex }, ...site } = config;
  const store = storeFrom(flags, config);
  const token = takeSecret("CODEX_AG_UI_TOKEN") ?? config.token;
  const jwtSecret = takeSecret("CODEX_AG_UI_JWT_SECRET") ?? config.jwtSecret;
  const signing = config.webhooks?.map(({ secret }) => secret) ?? [];
  for (const secret of [config.token, config.jwtSecret, ...signing]) takeEqual(secret);
  const agents = makeAgents(given, store.dataDir, file === undefined ? "" : `${file}: agents.`);
  const described = Object.entries(given).filter((pair): pair is [string, AgentConfig] => isDescribed(pair[1]));
  return { ...site, token, jwtSecret, store, agents, entries: Object.fromEntries(described) };
}

/** The agent that may write in `folder`, if one may. It could change the history, and with it what it is told. */
export function writerOf(folder: string, entries: Configured["entries"]): string | undefined {
  const contains = (root: unknown) => typeof root === "string" && isWithin(realPath(root), realPath(folder));
  return Object.entries(entries).find(([, { url, workspace, sandbox, cwd = ".", additionalDirectories = [] }]) => {
    const writes = url === undefined && workspace !== false && !Object(workspace).executor && sandbox !== "read-only";
    return writes && [cwd, additionalDirectories].flat().some(contains);
  })?.[0];
}
