// `sandbox: "isolated"`: commands and file tools get the system's programs and their own folder, and nothing else.
import { existsSync, readdirSync, realpathSync } from "node:fs";
import path from "node:path";
import { BridgeError, isObject, parseOrThrow } from "@codex-ag-ui/core";
import { z } from "zod";
import { covering, isGlob } from "../../../child-process/patterns.ts";
import { hasExecutor } from "../../../contract/workspaces.ts";
import { findCodex } from "../binary.ts";
import { codexHome, foldersOf } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import { flattened, isDeny, type Permissions } from "./permissions.ts";
import type { Setup } from "./setup.ts";
import { merge, nested, type Table, tableOf } from "./tables.ts";

/** A profile of this name in Codex's configuration is merged with ours, which lets an operator add a folder of programs. */
const PROFILE = "codex-ag-ui-isolated";

/** What Codex's `:minimal` lets a command read. */
const SYSTEM = ["/bin", "/sbin", "/lib", "/lib64", "/usr", "/etc", "/nix/store"];

/** On macOS, `:minimal` also lets it read and write these, unless a rule names them. */
const MACOS_SCRATCH = ["/private/tmp", "/private/var/tmp"];

/** What programs need of `/etc`. Codex cannot open a path inside a denied folder, so the rest is denied one by one. */
const NEEDED_IN_ETC =
  /^(alternatives|bash\.bashrc|ld[.-].+|passwd|group|nsswitch\.conf|(local)?time(zone)?|fonts|mime\.types|magic|terminfo|matplotlibrc|python.*|java.*|perl|R|ImageMagick.*|ghostscript|texmf|libreoffice)$/;

/** Node, git and npm would stop at their settings in `/etc`, which they may not read. */
const VARIABLES = {
  PATH: "/usr/local/bin:/usr/bin:/bin",
  OPENSSL_CONF: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  NPM_CONFIG_GLOBALCONFIG: "/dev/null",
};

/** What npm and Node would leave in the workspace at every command, as that is their home and temporary folder. */
const NO_LITTER = { NPM_CONFIG_LOGS_MAX: "0", NPM_CONFIG_UPDATE_NOTIFIER: "false", NODE_DISABLE_COMPILE_CACHE: "1" };

/** Codex would list every rule to the model, twice, in some 15,000 characters. It is told this instead. */
const UNLISTED = { include_permissions_instructions: false, include_environment_context: false };
const BRIEF =
  "Commands and file tools start in your working folder, the only one that you can read and write beside the " +
  "system's programs. There is no network and no /tmp, and nobody can approve more. Link to your files by relative paths.";

/** Refuses the options that would open it, or that it cannot be held with. */
export function isolatedSettings(settings: CodexSettings): CodexSettings {
  const { transport, url, workspace, approvalPolicy = "never", additionalDirectories, trustWorkspace } = settings;
  const conflicts = {
    'transport: "exec"': transport === "exec",
    url: url !== undefined,
    "workspace: false": !workspace,
    [`approvalPolicy: "${approvalPolicy}"`]: approvalPolicy !== "never",
    additionalDirectories: additionalDirectories.length > 0,
    trustWorkspace,
  };
  const [conflict] = Object.entries(conflicts).find(([, isSet]) => isSet) ?? [];
  if (conflict)
    throw new BridgeError("invalid_config", `options.sandbox: "isolated" cannot be combined with ${conflict}`);
  return { ...settings, approvalPolicy, isolated: true };
}

export function isolate(setup: Setup, settings: CodexSettings, platform = process.platform): Setup {
  const { executor, place } = settings;
  const cwd = (executor ? place?.folder : foldersOf(settings).cwd) ?? "";
  // An executor checks that for itself.
  if (!hasExecutor(settings)) requireApart(settings, cwd);
  const system = executor
    ? parseOrThrow(systemSchema, executor.facts, "executor_failed", "its system")
    : systemFiles(settings, platform);
  const instructions = [setup.config.developer_instructions, BRIEF];
  return {
    ...setup,
    config: { ...setup.config, developer_instructions: instructions.filter(Boolean).join("\n\n") },
    overrides: merge(setup.overrides, environmentOf(settings, cwd), UNLISTED),
    permissions: permissionsOf(setup, system),
  };
}

/** The variables that the agent itself sets for its commands. No others go to an executor, since the user's may be secret. */
export function ownVariables(settings: CodexSettings): string[] {
  const config = settings.isolated ? environmentOf(settings, "") : nested(settings.config);
  return Object.keys(tableOf(tableOf(config.shell_environment_policy).set));
}

/** The agent's own `config` may add variables. The user's configuration may not. */
function environmentOf({ config }: CodexSettings, cwd: string): Table {
  const added = tableOf(tableOf(nested(config).shell_environment_policy).set);
  const set = { ...VARIABLES, ...NO_LITTER, HOME: cwd, TMPDIR: cwd, ...added };
  return {
    shell_environment_policy: { inherit: "none", set, include_only: Object.keys(set) },
    allow_login_shell: false,
  };
}

/** Of the user's own permissions, only the deny rules are kept. */
function permissionsOf({ config, permissions: users }: Setup, system: SystemFiles): Permissions {
  const own = "profile" in users ? flattened(tableOf(config.permissions), users.profile) : {};
  const all = (access: string, places: string[]) => Object.fromEntries(places.map((place) => [place, access]));
  const filesystem = {
    // Without a deny rule, a command that one of the user's rules allows would run outside the sandbox.
    ":root": "deny",
    ":minimal": "read",
    ...all("deny", system.denied),
    ...all("read", system.programs),
    ":workspace_roots": { ".": "write" },
  };
  return {
    profile: PROFILE,
    definition: merge({ filesystem, network: { enabled: false } }, { filesystem: onlyDenials(own.filesystem) }),
  };
}

/** No rule can keep apart what lies in a folder that every command reads. */
function requireApart(settings: CodexSettings, cwd: string): void {
  const home = realpathSync(codexHome(settings));
  const isIn = (folders: string[], file: string) => folders.some((folder) => covering(folder, ".")(file));
  const exposed = [cwd, home, process.cwd()].find((folder) => isIn(SYSTEM, folder));
  if (exposed) throw notIsolated(`${exposed} lies among the system's programs, which every command can read.`);
  if (isIn([cwd], home)) throw notIsolated(`Codex's home, with its login, lies in the workspace ${cwd}.`);
}

export const notIsolated = (why: string) =>
  new BridgeError("invalid_config", `sandbox: "isolated" does not hold here, so the agent is not served. ${why}`);

function onlyDenials(rules: unknown): Table {
  const kept = Object.entries(tableOf(rules)).flatMap(([name, access]): [string, unknown][] => {
    const inner = isObject(access) ? onlyDenials(access) : undefined;
    if (inner) return Object.keys(inner).length > 0 ? [[name, inner]] : [];
    // The one number is `glob_scan_max_depth`.
    return isDeny(access) || typeof access === "number" ? [[name, access]] : [];
  });
  return Object.fromEntries(kept);
}

const absolutePaths = z.array(z.string().max(4096).startsWith("/")).max(5000);
const systemSchema = z.object({ denied: absolutePaths, programs: absolutePaths });

/** What isolation has to know of the machine on which the commands run. */
export type SystemFiles = z.infer<typeof systemSchema>;

export const systemFiles = (settings: CodexSettings, platform = process.platform): SystemFiles => ({
  denied: [...systemSettings(), ...(platform === "darwin" ? MACOS_SCRATCH : [])],
  programs: programFiles(settings),
});

/** The entries of `/etc` to deny. A link needs no rule, since what it leads to has one. */
const systemSettings = (): string[] =>
  ["/etc", "/usr/local/etc"].filter(existsSync).flatMap((folder) =>
    readdirSync(folder, { withFileTypes: true })
      .filter((entry) => !entry.isSymbolicLink() && !isGlob(entry.name) && !NEEDED_IN_ETC.test(entry.name))
      .map(({ name }) => path.join(folder, name)),
  );

/** Codex runs itself inside the sandbox. Its package also holds `rg` and the sandbox's own program. */
function programFiles({ binary }: CodexSettings): string[] {
  const codex = findCodex(binary);
  const places = path.isAbsolute(codex) ? [""] : (process.env.PATH ?? "").split(path.delimiter);
  const found = places.map((folder) => path.resolve(folder, codex)).find(existsSync);
  if (found === undefined) return [];
  const file = realpathSync(findCodex(found));
  const vendor = path.join(file, "../..");
  return [path.basename(path.dirname(vendor)) === "vendor" ? vendor : file];
}
