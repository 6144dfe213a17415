import { isDeepStrictEqual } from "node:util";
import { type Permissions, permissionsOf } from "./permissions.ts";
import { merge, tableOf } from "./tables.ts";

export const NO_WINDOWS_SANDBOX =
  "Codex's Windows sandbox is not set up, so the workspace is read-only and each change needs an approval. " +
  'To set it up, run "codex" once in a terminal, or set "sandbox" in the [windows] table of config.toml.';

/** What older versions of Codex call the setting. */
const FEATURES = ["experimental_windows_sandbox", "enable_experimental_windows_sandbox", "elevated_windows_sandbox"];

/**
 * Until its sandbox is set up, Codex on Windows turns `workspace-write` into `read-only` as it reads its configuration,
 * and says nothing. A thread that is given its permissions later must not get more. Gives them, if they are narrower.
 */
export function withoutWindowsSandbox(...[layers, sandbox, extra]: Parameters<typeof permissionsOf>) {
  const { windows, features } = merge(...layers);
  const isSetUp = tableOf(windows).sandbox !== undefined || FEATURES.some((name) => tableOf(features)[name] === true);
  if (isSetUp || sandbox === "danger-full-access") return undefined;
  const asked = permissionsOf(layers, sandbox, extra);
  const readOnly = permissionsOf(layers, "read-only", extra);
  return isReadOnly(asked) || isDeepStrictEqual(asked, readOnly) ? undefined : readOnly;
}

const isReadOnly = (permissions: Permissions) => "profile" in permissions && permissions.profile === ":read-only";
