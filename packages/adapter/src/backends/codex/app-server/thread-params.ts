import { existsSync, statSync } from "node:fs";
import path from "node:path";
import { NO_PROJECT } from "../../../child-process/place.ts";
import { isAtLeast } from "../../../child-process/version.ts";
import { hasExecutor } from "../../../contract/workspaces.ts";
import { codexHome, foldersOf } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import { hiddenKeys, keylessProvider, usingProvider } from "../setup/api-key.ts";
import { serverConfig } from "../setup/mcp-servers.ts";
import { type Permissions, permissionConfig } from "../setup/permissions.ts";
import { personalOverrides } from "../setup/personal.ts";
import { developerInstructions, type Setup } from "../setup/setup.ts";
import { dotted, merge, nested, stringsOf, type Table, tableOf } from "../setup/tables.ts";
import type { Connection } from "./connection.ts";
import { NAMESPACE } from "./dynamic-tools.ts";
import type { Loading, TurnSettings } from "./loaded-thread.ts";
import { results } from "./protocol.ts";

/** Whatever could reach the operator's machine or accounts, or another thread, from outside the sandbox. */
const REACHING_FEATURES = [
  "agent_message_board",
  "apps",
  "browser_use",
  "computer_use",
  "exec_permission_approvals",
  "goals",
  "hooks",
  "image_generation",
  "memories",
  "multi_agent_v2",
  "plugins",
  "request_permissions_tool",
  "shell_snapshot",
  "tool_suggest",
];

/** An older Codex takes this only from the app-server's command line, and not from a thread's settings. */
export const UNLOAD_AT_ONCE = { thread_unload_delay_secs: 0 };

const NO_FOLDER = {
  features: { shell_tool: false, view_image: false },
  project_doc_max_bytes: 0,
  include_environment_context: false,
};

const isForStrangers = ({ workspace, isolated }: CodexSettings) => !workspace || isolated;

/** The settings of a thread. Every resume repeats them, or Codex falls back to a read-only sandbox. */
export async function threadParams(
  { settings, provisions, apiKey, forOperator }: Loading,
  setup: Setup,
  connection: Connection,
) {
  const personal = personalOverrides(settings, setup, forOperator);
  // Codex obeys the settings of this folder, on this machine. The thread works in that of its environment.
  const cwd = hasExecutor(settings) ? NO_PROJECT : foldersOf(settings).cwd;
  const direct = stringsOf(tableOf(tableOf(setup.config.features).code_mode).direct_only_tool_namespaces);
  const keyed = apiKey ? usingProvider({ ...keylessProvider(setup.config), experimental_bearer_token: apiKey }) : {};
  const keys = merge(hiddenKeys(settings, setup.config), keyed);
  // These two have been weighed in `setup.permissions`.
  const { sandbox_mode, default_permissions, ...config } = merge(setup.profile, setup.overrides, personal, keys, {
    model_reasoning_effort: settings.effort,
    // In code mode, the model gives up on any other tool after 30 s. A person is slower than that.
    features: { code_mode: { direct_only_tool_namespaces: [...direct, NAMESPACE] } },
    ...UNLOAD_AT_ONCE,
  });
  const approvalPolicy = settings.workspace ? (settings.approvalPolicy ?? usersApprovalPolicy(setup.config)) : "never";
  const servers = serverConfig(provisions, setup, approvalPolicy !== "never", (server) =>
    "url" in server ? { url: server.url, http_headers: server.headers } : server,
  );
  const common = {
    cwd,
    model: settings.model,
    // A resumed thread would keep the provider that it last had.
    modelProvider: keyed.model_provider,
    baseInstructions: provisions.baseInstructions,
    developerInstructions: developerInstructions(setup, provisions.instructions) || undefined,
    approvalPolicy,
    approvalsReviewer: personal.approvals_reviewer,
    serviceTier: personal.service_tier,
  };
  const own = isForStrangers(settings)
    ? merge({ ...config, mcp_servers: undefined }, await closedConfig(settings, setup, connection))
    : merge(config, hasExecutor(settings) ? withoutProgramServers(setup) : {});
  if (!settings.workspace) return { ...common, sandbox: "read-only", config: dotted(merge(own, NO_FOLDER, servers)) };
  const { permissions } = setup;
  return {
    ...common,
    ...("mode" in permissions ? { sandbox: permissions.mode } : { permissions: permissions.profile }),
    config: dotted(merge(own, permissionConfig(permissions), servers)),
  };
}

/** The policy is stated wherever it is known, since a resumed thread would otherwise keep the one that it last had. */
function usersApprovalPolicy({ approval_policy: policy, projects }: Table): unknown {
  if (policy !== undefined) return policy === "on-failure" ? "on-request" : policy;
  // Codex asks about every command in a project that is marked so, and only Codex knows if this folder is in one.
  const distrusts = Object.values(tableOf(projects)).some((project) => tableOf(project).trust_level === "untrusted");
  return distrusts ? undefined : "on-request";
}

/** The user's own MCP servers that are programs would run on the server, where a thread on an executor runs nothing. */
function withoutProgramServers({ config, inheritedServers, profile }: Setup): Table {
  const names = [...inheritedServers, ...Object.keys(tableOf(profile.mcp_servers))];
  const programs = names.filter((name) => "command" in tableOf(tableOf(config.mcp_servers)[name]));
  return { mcp_servers: Object.fromEntries(programs.map((name) => [name, { enabled: false }])) };
}

async function closedConfig(settings: CodexSettings, { inheritedServers }: Setup, connection: Connection) {
  const { cwd } = foldersOf(settings);
  const skills = await connection.request("skills/list", { cwds: cwd ? [cwd] : [], forceReload: true }, results.skills);
  // Codex 0.160 lacks this one, and warns of a feature that it does not know. Any later one may have it.
  const newer = isAtLeast(await connection.ready, "0.161.0") ? ["config_tools"] : [];
  return nested({
    web_search: settings.webSearch ?? "disabled",
    "agents.enabled": false,
    // Naming a skill in a prompt would put the operator's file before the model.
    "skills.config": skills.data.flatMap((found) => found.skills).map(({ path }) => ({ path, enabled: false })),
    "skills.include_instructions": false,
    notify: [],
    ...Object.fromEntries([...REACHING_FEATURES, ...newer].map((feature) => [`features.${feature}`, false])),
    mcp_servers: Object.fromEntries(inheritedServers.map((server) => [server, { enabled: false }])),
  });
}

/**
 * Codex takes a thread that starts with leave to write in its folder as the user's trust in that folder: it runs the
 * folder's MCP servers, and saves the trust in config.toml. So a thread starts with these, and gets its own after.
 */
export const UNTRUSTING = { sandbox: "read-only", permissions: undefined };

/**
 * Gives a test of whether a thread works in the folder that the app-server has inherited. Call it as that starts.
 * Such a thread need not name its folder, and Codex then saves no trust. So it can skip `UNTRUSTING`, which is slower.
 */
export function inheritedFolder(): (settings: CodexSettings) => boolean {
  // Not by its path, under which there may be a new folder by then.
  const idOf = (folder: string) => {
    const { dev, ino } = statSync(folder, { bigint: true, throwIfNoEntry: false }) ?? {};
    return ino ? `${dev}:${ino}` : undefined;
  };
  const inherited = idOf(".");
  return (settings) =>
    inherited !== undefined && settings.url === undefined && !settings.place && idOf(settings.cwd ?? ".") === inherited;
}

/** The parameters of `thread/settings/update` that give an `UNTRUSTING` thread its own permissions. */
export function permissionUpdate(permissions: Permissions): object | undefined {
  if ("profile" in permissions) return { permissions: permissions.profile };
  const { mode, workspaceWrite: given } = permissions;
  if (mode === "read-only") return undefined;
  if (mode === "danger-full-access") return { sandboxPolicy: { type: "dangerFullAccess" } };
  return {
    sandboxPolicy: {
      type: "workspaceWrite",
      writableRoots: given.writable_roots,
      networkAccess: given.network_access ?? false,
      excludeTmpdirEnvVar: given.exclude_tmpdir_env_var ?? false,
      excludeSlashTmp: given.exclude_slash_tmp ?? false,
    },
  };
}

export const collaborationModeOf = ({ mode, model, effort }: TurnSettings) => ({
  mode,
  settings: { model, reasoning_effort: effort ?? null, developer_instructions: null },
});

/** Even a read-only sandbox can read `CODEX_HOME`. With no environment, there is nowhere to run a command. */
export function environmentsOf(settings: CodexSettings): { environments?: object[] } {
  const { workspace, executor, place } = settings;
  if (executor) return { environments: [{ environmentId: executor.id, cwd: place?.folder }] };
  return workspace && !hasExecutor(settings) ? {} : { environments: [] };
}

/** No setting keeps the instructions in Codex's home from the model, and so from the strangers who talk to it. */
export function exposureWarning(settings: CodexSettings): string | undefined {
  if (!isForStrangers(settings) || settings.url !== undefined) return undefined;
  const file = ["AGENTS.override.md", "AGENTS.md"].map((name) => path.join(codexHome(settings), name)).find(existsSync);
  return (
    file &&
    `Whoever talks to this agent can ask it for ${file}. If that is private, give the agent a "home" of its own.`
  );
}
