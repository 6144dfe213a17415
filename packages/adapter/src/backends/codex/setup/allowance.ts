import { type Allowance, HOSTS_FILE } from "../../../contract/services.ts";
import type { CodexSettings } from "../options.ts";
import { hiddenKeys } from "./api-key.ts";
import { ownVariables } from "./isolation.ts";
import { flattened, type Permissions } from "./permissions.ts";
import type { Setup } from "./setup.ts";
import { configFlags, merge, stringsOf, type Table, tableOf } from "./tables.ts";

const PROFILE = "codex-ag-ui-service";
const FULL_ACCESS = ":danger-full-access";

/** What a thread's commands may do, for a Codex that has none of the user's configuration. */
export function allowanceOf(settings: CodexSettings, { config, overrides, permissions }: Setup): Allowance {
  const { network, ...rules } = rulesOf(permissions, tableOf(config.permissions));
  if (settings.isolated) rules.filesystem = merge({ ...tableOf(rules.filesystem), [HOSTS_FILE]: undefined });
  const environment = tableOf(merge(config, hiddenKeys(settings, config), overrides).shell_environment_policy);
  const isOwn = ([name]: [string, unknown]) => !settings.executor || ownVariables(settings).includes(name);
  environment.set &&= Object.fromEntries(Object.entries(tableOf(environment.set)).filter(isOwn));
  const included = stringsOf(environment.include_only);
  const isOpen = rules.extends === FULL_ACCESS;
  const given = {
    shell_environment_policy: merge(environment, included.length > 0 ? { include_only: [...included, "PORT"] } : {}),
    // Without the network, a command may not even listen.
    ...(!isOpen && { permissions: { [PROFILE]: { ...rules, network: { enabled: true } } } }),
  };
  // Any other key of this table narrows it.
  const { enabled, ...limits } = tableOf(network);
  return {
    flags: ["--include-managed-config", "-P", isOpen ? FULL_ACCESS : PROFILE, ...configFlags(given)],
    network: isOpen || (enabled === true && Object.keys(limits).length === 0),
    isolated: settings.isolated === true,
    contained: isOpen && settings.executor !== undefined,
  };
}

/** Whether Codex sends the commands' connections through a proxy of its own. */
export function usesNetworkProxy({ config, permissions }: Setup): boolean {
  const feature = tableOf(config.features).network_proxy;
  const { network } = rulesOf(permissions, tableOf(config.permissions));
  return (feature === true || tableOf(feature).enabled === true) && tableOf(network).enabled === true;
}

/** As one profile, since `codex sandbox` takes no mode. */
function rulesOf(permissions: Permissions, profiles: Table): Table {
  if ("profile" in permissions)
    return flattened(merge(profiles, { [permissions.profile]: permissions.definition }), permissions.profile);
  const { mode, workspaceWrite: given } = permissions;
  if (mode !== "workspace-write") return { extends: `:${mode}` };
  return merge({
    extends: ":workspace",
    workspace_roots: Object.fromEntries(stringsOf(given.writable_roots).map((folder) => [folder, true])),
    filesystem: {
      ":tmpdir": given.exclude_tmpdir_env_var ? "read" : undefined,
      ":slash_tmp": given.exclude_slash_tmp ? "read" : undefined,
    },
    network: { enabled: given.network_access === true },
  });
}
