import { existsSync } from "node:fs";
import path from "node:path";
import { isObject } from "@codex-ag-ui/core";
import { codexHome, foldersOf, type Overrides, overridesOf, profileOf } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import type { Connection } from "./connection.ts";
import { NAMESPACE } from "./dynamic-tools.ts";
import type { TurnSettings } from "./loaded-thread.ts";
import { results } from "./protocol.ts";

/** Whatever could reach the operator's machine or accounts without an environment. */
const WORKSPACE_FEATURES = [
  "apps",
  "browser_use",
  "computer_use",
  "goals",
  "hooks",
  "image_generation",
  "memories",
  "multi_agent_v2",
  "plugins",
  "shell_snapshot",
  "shell_tool",
  "tool_suggest",
  "view_image",
];

/** The settings of a thread. Every resume repeats them, or Codex falls back to a read-only sandbox. */
export async function threadParams(settings: CodexSettings, connection: Connection) {
  const { cwd, extra } = foldersOf(settings);
  const config: Overrides = {
    ...profileOf(settings),
    ...overridesOf(settings),
    ...(settings.effort && { model_reasoning_effort: settings.effort }),
    ...(extra.length > 0 && { "sandbox_workspace_write.writable_roots": extra }),
    // In code mode, the model gives up on any other tool after 30 s. A person is slower than that.
    "features.code_mode.direct_only_tool_namespaces": [NAMESPACE],
    thread_unload_delay_secs: 0,
  };
  const common = { cwd, model: settings.model, developerInstructions: settings.instructions };
  if (settings.workspace)
    return { ...common, sandbox: settings.sandbox, approvalPolicy: settings.approvalPolicy, config };

  const { config: inherited } = await connection.request("config/read", { cwd }, results.config);
  const skills = await connection.request("skills/list", { cwds: cwd ? [cwd] : [], forceReload: true }, results.skills);
  const servers = Object.keys(isObject(inherited.mcp_servers) ? inherited.mcp_servers : {});
  const serverless = Object.entries(config).filter(([key]) => !/^mcp_servers(\.|$)/.test(key));
  const closed: Overrides = {
    web_search: settings.webSearch ?? "disabled",
    "agents.enabled": false,
    // Naming a skill in a prompt would put the operator's file before the model.
    "skills.config": skills.data.flatMap((found) => found.skills).map(({ path }) => ({ path, enabled: false })),
    "skills.include_instructions": false,
    project_doc_max_bytes: 0,
    include_environment_context: false,
    notify: [],
    ...Object.fromEntries(WORKSPACE_FEATURES.map((feature) => [`features.${feature}`, false])),
    // One table, since a name may have a dot in it.
    mcp_servers: Object.fromEntries(servers.map((server) => [server, { enabled: false }])),
  };
  return {
    ...common,
    sandbox: "read-only",
    approvalPolicy: "never",
    config: { ...Object.fromEntries(serverless), ...closed },
  };
}

export const collaborationModeOf = ({ mode, model, effort }: TurnSettings) => ({
  mode,
  settings: { model, reasoning_effort: effort ?? null, developer_instructions: null },
});

/** Even a read-only sandbox can read `CODEX_HOME`. With no environment, there is nowhere to run a command. */
export const environmentsOf = ({ workspace }: CodexSettings) => (workspace ? {} : { environments: [] });

/** No setting keeps the instructions in Codex's home from the model, and so from the strangers who talk to it. */
export function exposureWarning(settings: CodexSettings): string | undefined {
  if (settings.workspace || settings.url !== undefined) return undefined;
  const file = ["AGENTS.override.md", "AGENTS.md"].map((name) => path.join(codexHome(settings), name)).find(existsSync);
  return (
    file &&
    `Whoever talks to this agent can ask it for ${file}. If that is private, give the agent a "home" of its own.`
  );
}
