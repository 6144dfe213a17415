import { tmpdir } from "node:os";
import path from "node:path";
import { isObject, realPath } from "@codex-ag-ui/core";
import { fromHome } from "../../../child-process/environment.ts";
import { covering, isGlob } from "../../../child-process/patterns.ts";
import type { IsDenied } from "../../../contract/backend.ts";
import type { CodexSettings } from "../options.ts";
import { flattened, isDeny } from "./permissions.ts";
import { type Layer, type Setup, setupOf } from "./setup.ts";
import { merge, type Table, tableOf } from "./tables.ts";

/** The `filesystem` of a thread's permission profile, with `~` filled in. */
export type FileRules = Table;

export function fileRulesOf(settings: CodexSettings, { config, permissions }: Setup): FileRules {
  if ("mode" in permissions) return {};
  const { profile, definition } = permissions;
  const rules = flattened(merge(tableOf(config.permissions), { [profile]: definition }), profile);
  const inherited = rules.extends === ":workspace" ? { ":workspace_roots": { ".": "write" } } : {};
  const entries = Object.entries(merge(inherited, tableOf(rules.filesystem)));
  return Object.fromEntries(entries.map(([name, access]) => [fromHome(name, settings), access]));
}

export const deniedBy = (settings: CodexSettings, layers: Layer[], cwd: string): IsDenied =>
  deniedIn(fileRulesOf(settings, setupOf(settings, layers)), cwd);

/**
 * Tells which files those rules keep Codex from reading. A denied folder around the workspace does not count if a
 * nearer rule opens the workspace.
 */
export function deniedIn(rules: FileRules, cwd: string): IsDenied {
  const places: Record<string, string> = {
    ":root": path.parse(cwd).root,
    ":workspace_roots": cwd,
    ":project_roots": cwd,
    ":tmpdir": tmpdir(),
    ":slash_tmp": "/tmp",
  };
  const entries = Object.entries(rules).flatMap(([name, access]) => {
    const place = places[name] ?? name;
    if (!path.isAbsolute(place)) return [];
    const within = isObject(access) ? Object.entries(access) : [[".", access] as const];
    return within.map(([inner, given]) => {
      const [folder, glob] = name in places || !isGlob(name) ? [place, inner] : splitAtGlob(place);
      return { folder: realPath(folder), glob, denies: isDeny(given) };
    });
  });
  const placed = entries.map(({ folder, glob, denies }) =>
    isGlob(glob) ? { folder, glob, denies } : { folder: realPath(path.join(folder, glob)), glob: ".", denies },
  );
  const granted = placed.filter(({ folder, glob, denies }) => !denies && covering(folder, glob)(cwd));
  const tests = placed
    .filter(({ denies }) => denies)
    .filter(({ folder, glob }) => isGlob(glob) || !granted.some((grant) => grant.folder.length > folder.length))
    .map(({ folder, glob }) => covering(folder, glob));
  return (file) => tests.some((covers) => covers(path.resolve(cwd, file)));
}

function splitAtGlob(pattern: string): [string, string] {
  const parts = pattern.split(/[/\\]/);
  const first = parts.findIndex(isGlob);
  return [parts.slice(0, first).join(path.sep) + path.sep, parts.slice(first).join("/")];
}
