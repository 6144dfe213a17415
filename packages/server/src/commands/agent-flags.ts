import { CodingAgent } from "@codex-ag-ui/adapter";
import { expandHome, isWithin, realPath } from "@codex-ag-ui/core";
import { type Command, Option } from "commander";
import { type AgentConfig, type CheckedConfig, makeAgent, readConfig } from "../agents/config.ts";
import { isModule } from "../agents/config-file.ts";
import type { AgentEntry } from "../options.ts";
import { takeSecret } from "./environment.ts";

export interface AgentFlags {
  config?: string;
  cwd?: string;
  transport?: string;
  model?: string;
  sandbox?: string;
  approvals?: string;
  trustWorkspace?: boolean;
}

export interface Configured extends Partial<Omit<CheckedConfig, "agents">> {
  agents: Record<string, AgentEntry>;
  /** What each was made from. */
  entries: CheckedConfig["agents"];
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
  return command
    .option("--config <file>", "a JSON file or a JavaScript module with several named agents", expandHome)
    .hook("postAction", exitDespiteConfig);
}

/** What a config module has opened, such as a database pool, must not keep a finished command alive. */
export function exitDespiteConfig(command: Command): void {
  if (isModule(command.opts<AgentFlags>().config ?? "")) setTimeout(() => process.exit(), 1000).unref();
}

export async function agentsFrom(flags: AgentFlags & { dataDir?: string }): Promise<Configured> {
  const { config: file, cwd, transport, model, sandbox, approvals: approvalPolicy, trustWorkspace } = flags;
  const codex: AgentConfig = { type: "codex", cwd, transport, model, sandbox, approvalPolicy, trustWorkspace };
  const { agents: entries, ...site } = file === undefined ? { agents: { codex } } : await readConfig(file);
  const secret = (variable: string) => {
    const value = takeSecret(variable);
    if (value === undefined) throw new Error(`options.tokenEnv: the variable ${variable} is not set`);
    return value;
  };
  const made = Object.entries(entries).map(([id, entry]) => {
    const whole = entry.type === "remote" ? entry : { checkpoints: true, dataDir: flags.dataDir, ...entry };
    return [id, makeAgent(whole, { secret }, file === undefined ? id : `${file}: agents.${id}`)] as const;
  });
  return { ...site, entries, agents: Object.fromEntries(made) };
}

export async function closeAgents(agents: Configured["agents"]): Promise<void> {
  await Promise.all(Object.values(agents).map(({ agent }) => CodingAgent.is(agent) && agent.close()));
}

/** The agent that may write in `folder`, if one may. It could change the history, and with it what it is told. */
export function writerOf(folder: string, entries: CheckedConfig["agents"]): string | undefined {
  const contains = (root: unknown) => typeof root === "string" && isWithin(realPath(root), realPath(folder));
  return Object.entries(entries).find(([, { url, workspace, sandbox, cwd = ".", additionalDirectories = [] }]) => {
    const writes = url === undefined && workspace !== false && !Object(workspace).executor && sandbox !== "read-only";
    return writes && [cwd, additionalDirectories].flat().some(contains);
  })?.[0];
}
