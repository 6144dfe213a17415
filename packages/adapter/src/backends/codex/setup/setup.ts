import { existsSync } from "node:fs";
import path from "node:path";
import { z } from "zod";
import { leftOutNotice } from "../../../child-process/trust.ts";
import { hasExecutor } from "../../../contract/workspaces.ts";
import { foldersOf } from "../config.ts";
import { type CodexSettings, sandboxMode } from "../options.ts";
import { copySetup } from "./copy.ts";
import { type Permissions, permissionsOf } from "./permissions.ts";
import { anchored, hookTrust, readProfile } from "./profile.ts";
import { beneath, merge, nested, type Table, tableOf } from "./tables.ts";
import { NO_WINDOWS_SANDBOX, withoutWindowsSandbox } from "./windows.ts";

const NOT_OBEYED =
  "This folder's own hooks and MCP servers never run for a thread on an executor. Its deny rules hold if you trust it.";

/** Codex's answer to `config/read`: each source of its configuration, highest first. */
export const configLayers = z.object({
  layers: z.array(
    z.object({
      name: z.object({ type: z.string(), file: z.string().optional(), dotCodexFolder: z.string().optional() }),
      config: z.record(z.string(), z.unknown()),
      disabledReason: z.string().nullish(),
    }),
  ),
});

export type Layer = z.infer<typeof configLayers>["layers"][number];

/** The user's configuration with an agent's options on it. Both transports start their threads from this. */
export interface Setup {
  /** All of it, as Codex will see it. */
  config: Table;
  /** The overrides that stand in for `--profile`. */
  profile: Table;
  /** The overrides that the options ask for, but for `permissions`. */
  overrides: Table;
  permissions: Permissions;
  /** The names of the MCP servers that Codex has without any override. */
  inheritedServers: string[];
  /** The folder has settings of its own that are not obeyed. */
  leavesOut: boolean;
  /** Tells the user of that, and of a sandbox that is narrower than they asked for. */
  notice: string | undefined;
}

export function setupOf(settings: CodexSettings, layers: Layer[], platform = process.platform): Setup {
  const { cwd, extra } = foldersOf(settings);
  const profile = readProfile(settings);
  const { sandbox_mode, ...given } =
    cwd === undefined ? nested(settings.config) : anchored(nested(settings.config), cwd);
  const options = merge(given, { web_search: settings.webSearch }, trustOf(settings, cwd, layers));

  // Codex has judged each folder without knowing of the profile and the options.
  const projects = tableOf(merge(profile, options).projects);
  const obeyed = ({ name: { dotCodexFolder }, disabledReason }: Layer) => {
    const level = dotCodexFolder && tableOf(projects[path.dirname(dotCodexFolder)]).trust_level;
    return level ? level === "trusted" : !disabledReason;
  };
  const from = (types: RegExp) =>
    layers.flatMap((layer) => (types.test(layer.name.type) && obeyed(layer) ? [layer.config] : [])).reverse();
  const aboveProfile = from(/^(project|sessionFlags)/);
  const belowProfile = from(/^(?!project|sessionFlags|legacyManaged)/);
  const original = [...belowProfile, profile, ...aboveProfile, options, ...from(/^legacyManaged/)];
  const copy = copySetup(settings, merge(...original));
  const stack = [...original, copy?.overrides ?? {}];
  // The layers are the original's. An untrusted copy gets their limits, but Codex loads no project layer for it.
  const loaded = layers.filter((layer) => obeyed(layer) && (copy?.trusted !== false || layer.name.type !== "project"));
  const config = merge(...stack);

  const leftOut = layers.flatMap((layer) => (loaded.includes(layer) ? [] : settingsIn(layer, settings)));
  const updatePlan = tableOf(tableOf(config.tools).update_plan);
  const asked = settings.sandbox ?? sandboxMode.optional().parse(sandbox_mode);
  const permissions = permissionsOf(stack, asked, extra);
  const narrowed =
    platform === "win32" &&
    settings.url === undefined &&
    !hasExecutor(settings) &&
    withoutWindowsSandbox(stack, asked, extra);
  const notices = [
    hasExecutor(settings) ? leftOut.length > 0 && NOT_OBEYED : leftOutNotice("Codex", leftOut),
    narrowed && NO_WINDOWS_SANDBOX,
  ].filter(Boolean);
  return {
    config,
    // The hooks of all layers run.
    profile: merge(beneath(profile, { ...merge(...aboveProfile), hooks: undefined }), hookTrust(settings, config)),
    overrides: merge(
      { tools: { update_plan: { enabled: updatePlan.enabled ?? true } } },
      options,
      copy?.overrides ?? {},
    ),
    permissions: narrowed || permissions,
    inheritedServers: loaded.flatMap((layer) => Object.keys(tableOf(layer.config.mcp_servers))),
    leavesOut: Boolean(settings.workspace) && leftOut.length > 0,
    notice: (settings.workspace && notices.join(" ")) || undefined,
  };
}

/** Codex's `developer_instructions` is one value, so an agent's own would take the place of the user's. */
export function developerInstructions({ config }: Setup, instructions: string | undefined): string {
  return [config.developer_instructions, instructions].filter(Boolean).join("\n\n");
}

/** As an override, trust is not saved in the user's configuration. */
function trustOf({ trustWorkspace, workspace }: CodexSettings, cwd: string | undefined, layers: Layer[]): Table {
  if (!trustWorkspace || !workspace) return {};
  const folders = [cwd, ...layers.map(({ name }) => name.dotCodexFolder && path.dirname(name.dotCodexFolder))];
  return merge(...folders.map((folder) => (folder ? { projects: { [folder]: { trust_level: "trusted" } } } : {})));
}

/** Its folder, unless that holds nothing that needs trust. An attached app-server's folders cannot be looked into. */
function settingsIn({ name: { dotCodexFolder: folder }, config }: Layer, { url }: CodexSettings): string[] {
  if (folder === undefined) return [];
  const hasFiles = ["hooks.json", "rules"].some((name) => existsSync(path.join(folder, name)));
  return url !== undefined || hasFiles || Object.keys(config).length > 0 ? [folder] : [];
}
