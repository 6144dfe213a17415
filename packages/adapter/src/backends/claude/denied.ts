import path from "node:path";
import { homeOf } from "../../child-process/environment.ts";
import { covering } from "../../child-process/patterns.ts";
import type { IsDenied } from "../../contract/backend.ts";
import type { ClaudeSettings } from "./options.ts";
import { denyRules } from "./settings.ts";

/** Tells which files Claude Code may not read. That goes by its `Read` rules, whose patterns are those of `.gitignore`. */
export function deniedBy(settings: ClaudeSettings, cwd: string): IsDenied {
  const starts = { "//": path.parse(cwd).root, "~/": homeOf(settings), "./": cwd, "/": cwd };
  const tests = denyRules(settings, cwd).flatMap((rule) => {
    const [isRead, pattern = "//"] = /^Read(?:\((.*)\))?$/s.exec(rule.trim()) ?? [];
    if (!isRead) return [];
    const [prefix, folder] = Object.entries(starts).find(([start]) => pattern.startsWith(start)) ?? ["", cwd];
    const glob = pattern.slice(prefix.length);
    const atAnyDepth = (prefix === "" || prefix === "./") && !/\/./.test(glob);
    return covering(folder, atAnyDepth ? `**/${glob}` : glob);
  });
  return (file) => {
    const absolute = path.resolve(cwd, file);
    return tests.some((covers) => covers(absolute));
  };
}
