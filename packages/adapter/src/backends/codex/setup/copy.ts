// What the user has set up for a folder, as it reads for a thread's copy of that folder.
import path from "node:path";
import { isObject } from "@codex-ag-ui/core";
import { fromHome } from "../../../child-process/environment.ts";
import { inCopy, originalOf } from "../../../child-process/place.ts";
import { repositoryOf } from "../../../child-process/trust.ts";
import type { CodexSettings } from "../options.ts";
import { merge, type Table, tableOf } from "./tables.ts";

/** `config` is the original's. `trusted`: Codex is to obey the copy's own `.codex`. */
export function copySetup(settings: CodexSettings, config: Table): { overrides: Table; trusted: boolean } | undefined {
  const { place, isolated, trustWorkspace } = settings;
  if (!place?.copy) return undefined;
  const { root, forOperator } = place.copy;
  const levelOf = (folder: string) =>
    [folder, repositoryOf(folder)?.at(-1) ?? folder]
      .map((one) => tableOf(tableOf(config.projects)[one]).trust_level)
      .find(Boolean);
  const original = levelOf(originalOf(place));
  const trusted = trustWorkspace || (original === "trusted" && forOperator && !isolated);
  // Or else a copy that lies in a trusted repository would pass for a part of it.
  const refused = original === "untrusted" || (!place.branch && levelOf(path.dirname(root)) === "trusted");
  const level = trusted || refused ? { trust_level: trusted ? "trusted" : "untrusted" } : undefined;

  // They are sent whole, since the original's own `.codex` may be what defines them.
  const profiles = Object.entries(tableOf(config.permissions)).map(([name, profile]) => {
    const moved = rulesOf(tableOf(profile).filesystem, settings).flatMap(([file, access]) => {
      const there = inCopy(file, place);
      return there === undefined ? [] : [[there, access]];
    });
    return {
      permissions: {
        [name]: merge(tableOf(profile), moved.length > 0 ? { filesystem: Object.fromEntries(moved) } : {}),
      },
    };
  });
  return { trusted, overrides: merge({ projects: level && { [root]: level, [place.folder]: level } }, ...profiles) };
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
