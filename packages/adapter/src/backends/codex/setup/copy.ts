// What the user has set up for a folder, as it reads for a thread's copy of that folder.
import path from "node:path";
import { isObject, type Workspace } from "@codex-ag-ui/core";
import { fromHome } from "../../../child-process/environment.ts";
import { inCopy, inheritsTrust, NO_PROJECT, originalOf } from "../../../child-process/place.ts";
import { repositoryOf } from "../../../child-process/trust.ts";
import type { CodexSettings } from "../options.ts";
import { merge, type Table, tableOf } from "./tables.ts";

/** `config` is the original's. `trusted`: Codex is to obey the copy's own `.codex`. */
export function copySetup(settings: CodexSettings, config: Table): { overrides: Table; trusted: boolean } | undefined {
  const { place, isolated, trustWorkspace } = settings;
  if (place?.executor) {
    // Where that copy is, only its executor says.
    const copy = { origin: originalOf(place), root: ".", forOperator: false };
    const isMoved = copy.origin !== NO_PROJECT;
    const overrides = profilesFor(isMoved ? { copy } : {}, settings, config, withinRoots);
    return { trusted: false, overrides };
  }
  if (!place?.copy) return undefined;
  const { root, repository } = place.copy;
  const levelOf = (folder: string) =>
    [folder, repositoryOf(folder)?.at(-1) ?? folder]
      .map((one) => tableOf(tableOf(config.projects)[one]).trust_level)
      .find(Boolean);
  const original = levelOf(originalOf(place));
  const trusted = trustWorkspace || (original === "trusted" && inheritsTrust(place) && !isolated);
  // Or else a copy that lies in a trusted repository would pass for a part of it.
  const isWorktree = place.branch !== undefined && repository === undefined;
  const refused = original === "untrusted" || (!isWorktree && levelOf(path.dirname(root)) === "trusted");
  const level = trusted || refused ? { trust_level: trusted ? "trusted" : "untrusted" } : undefined;

  const profiles = profilesFor(place, settings, config, (moved) => moved);
  return { trusted, overrides: merge({ projects: level && { [root]: level, [place.folder]: level } }, profiles) };
}

/** Each profile, with its rules on the original again for the copy. It is sent whole, since the original's `.codex` may define it. */
function profilesFor(
  place: Pick<Workspace, "copy">,
  settings: CodexSettings,
  config: Table,
  asRules: (moved: Table, filesystem: Table) => Table,
): Table {
  const profiles = Object.entries(tableOf(config.permissions)).map(([name, given]) => {
    const profile = tableOf(given);
    const moved = rulesOf(profile.filesystem, settings).flatMap(([file, access]) => {
      const there = inCopy(file, place);
      return there === undefined ? [] : [[there, access]];
    });
    const filesystem = moved.length > 0 ? asRules(Object.fromEntries(moved), tableOf(profile.filesystem)) : undefined;
    return { permissions: { [name]: merge(profile, { filesystem }) } };
  });
  return merge(...profiles);
}

function withinRoots(moved: Table, { ":workspace_roots": own }: Table): Table {
  const relative = Object.entries(moved).map(([file, access]) => [path.posix.normalize(file), access]);
  return { ":workspace_roots": { ...(typeof own === "string" && { ".": own }), ...Object.fromEntries(relative) } };
}

/** The rules that name a path, and not a place such as `:workspace_roots`. */
function rulesOf(filesystem: unknown, settings: CodexSettings): [string, unknown][] {
  return Object.entries(tableOf(filesystem)).flatMap(([name, access]): [string, unknown][] => {
    const file = fromHome(name, settings);
    if (!path.isAbsolute(file)) return [];
    return Object.entries(isObject(access) ? access : { ".": access }).map(([inner, given]) => [
      path.join(file, inner),
      given,
    ]);
  });
}
