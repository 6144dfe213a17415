import { repositoryOf } from "../../../child-process/trust.ts";
import { isAtLeast } from "../../../child-process/version.ts";
import type { Setup } from "../setup/setup.ts";
import { merge, tableOf } from "../setup/tables.ts";

/**
 * An older `codex exec` that may write in a folder trusts it and saves that, unless the folder has a level of trust.
 * So it is given one. `untrusted` also leaves out AGENTS.md, and is kept for a folder that has settings to obey.
 */
export function withTrustLevel(setup: Setup, version: string | undefined, cwd = process.cwd()): Setup {
  const projects = tableOf(setup.config.projects);
  const hasLevel = [cwd, repositoryOf(cwd)?.at(-1)].some((folder) => folder && tableOf(projects[folder]).trust_level);
  if (hasLevel || isAtLeast(version, "0.177.0")) return setup;
  const trust_level = setup.leavesOut ? "untrusted" : "trusted";
  return { ...setup, overrides: merge(setup.overrides, { projects: { [cwd]: { trust_level } } }) };
}
