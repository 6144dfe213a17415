import { isObject } from "@codex-ag-ui/core";
import type { CodexSettings } from "../options.ts";
import { merge, stringsOf, type Table, tableOf } from "./tables.ts";

type Mode = NonNullable<CodexSettings["sandbox"]>;

/**
 * What commands may do, in one of Codex's two notations, which cannot be combined: a mode would discard a
 * permission profile with its deny rules, and a profile ignores `sandbox_workspace_write`.
 */
export type Permissions = { mode: Mode; workspaceWrite: Table } | { profile: string; definition?: Table };

/** The name of a profile that is made here from the user's. */
const DERIVED = "codex-ag-ui";

const BUILT_IN: Record<string, Mode> = {
  ":read-only": "read-only",
  ":workspace": "workspace-write",
  ":danger-full-access": "danger-full-access",
};

/**
 * `layers` are the user's configuration, lowest first. With no `sandbox`, what they choose holds, except that the
 * sandbox stays on. `extra` are more folders to write to.
 */
export function permissionsOf(layers: Table[], sandbox: Mode | undefined, extra: string[]): Permissions {
  const config = merge(...layers);
  const chooser = layers.findLast((layer) => (layer.default_permissions ?? layer.sandbox_mode) !== undefined) ?? {};
  const inMode = (mode: Mode): Permissions => {
    const workspaceWrite = tableOf(config.sandbox_workspace_write);
    const writable_roots = [...stringsOf(workspaceWrite.writable_roots), ...extra];
    return { mode, workspaceWrite: { ...workspaceWrite, writable_roots } };
  };
  const name = chooser.default_permissions;
  if (typeof name !== "string")
    return inMode(sandbox ?? (chooser.sandbox_mode === "read-only" ? "read-only" : "workspace-write"));

  const derived = (definition: Table): Permissions => {
    const workspace_roots = Object.fromEntries(extra.map((folder) => [folder, true]));
    return { profile: DERIVED, definition: merge(definition, { workspace_roots }) };
  };
  if (sandbox === undefined) {
    const profile = BUILT_IN[name] === "danger-full-access" ? ":workspace" : name;
    return extra.length > 0 ? derived({ extends: profile }) : { profile };
  }
  if (Object.hasOwn(BUILT_IN, name)) return inMode(sandbox);
  const rules = flattened(tableOf(config.permissions), name);
  return sandbox === "danger-full-access" && !denies(rules) ? inMode(sandbox) : derived(IN_MODE[sandbox](rules));
}

/** A profile with all that it inherits. Its `extends` is a built-in profile, none, or a name that Codex will refuse. */
export function flattened(profiles: Table, name: string): Table {
  const { [name]: own, ...others } = profiles;
  if (!isObject(own)) return { extends: name };
  const { extends: parent, ...rules } = own;
  return merge(typeof parent === "string" ? flattened(others, parent) : {}, rules);
}

export const isDeny = (access: unknown) => access === "deny" || access === "none";

const denies = (rules: unknown): boolean => (isObject(rules) ? Object.values(rules).some(denies) : isDeny(rules));

/** The same paths, with `to` wherever they had `from`. */
function regranted(paths: unknown, from: string, to: string): Table {
  const entries = Object.entries(tableOf(paths)).map(([name, access]) => [
    name,
    isObject(access) ? regranted(access, from, to) : access === from ? to : access,
  ]);
  return Object.fromEntries(entries);
}

/** On Linux, Codex guards these in a writable folder by creating them, and a `/.git` makes the machine one repository. */
const EVERYWHERE = [":root", ...(process.platform === "linux" ? ["/.git", "/.codex", "/.agents", "/.aws"] : [])];

/** A profile's rules, changed as far as a mode asks. None of these touches a deny rule. */
const IN_MODE: Record<Mode, (rules: Table) => Table> = {
  "read-only": (rules) =>
    merge(rules, {
      extends: rules.extends === ":workspace" ? ":read-only" : undefined,
      filesystem: regranted(rules.filesystem, "write", "read"),
      network: { enabled: false },
    }),
  "workspace-write"(rules) {
    const { ":root": root, ":workspace_roots": roots } = tableOf(rules.filesystem);
    const inWorkspace = isObject(roots) ? roots["."] : roots;
    return merge(rules, {
      extends: rules.extends === ":read-only" ? ":workspace" : undefined,
      filesystem: {
        ":root": root === "write" ? "read" : undefined,
        ":workspace_roots": isDeny(inWorkspace) ? undefined : { ".": "write" },
      },
    });
  },
  // No profile can extend ":danger-full-access".
  "danger-full-access": (rules) =>
    merge(
      { filesystem: Object.fromEntries(EVERYWHERE.map((place) => [place, "write"])) },
      { ...rules, extends: Object.hasOwn(BUILT_IN, String(rules.extends)) ? undefined : rules.extends },
      { filesystem: regranted(rules.filesystem, "read", "write"), network: { enabled: true } },
    ),
};

/** What Codex's configuration needs for these permissions. A mode itself has a parameter or a flag. */
export function permissionConfig(permissions: Permissions): Table {
  if ("mode" in permissions) return { sandbox_workspace_write: permissions.workspaceWrite };
  const { profile, definition } = permissions;
  return { default_permissions: profile, permissions: definition && { [profile]: definition } };
}
