import type { BackendThread, Workspace } from "@codex-ag-ui/core";
import type { Invocation } from "../../contract/backend.ts";
import { findCodex } from "./binary.ts";
import { codexHome, foldersOf } from "./config.ts";
import type { CodexSettings } from "./options.ts";

/** It names the very Codex that wrote the thread, which may not be on the terminal's `PATH`. */
export function resumeCommand(
  settings: CodexSettings,
  { id }: BackendThread,
  workspace: Workspace | undefined,
): Invocation {
  const folder = workspace?.folder ?? foldersOf(settings).cwd;
  const profile = settings.profile === undefined ? [] : ["--profile", settings.profile];
  return {
    env: { CODEX_HOME: codexHome(settings) },
    args: [
      findCodex(settings.binary),
      "resume",
      id,
      ...(folder === undefined ? [] : ["--cd", folder]),
      ...profile,
      // Or else a background server of the CLI would keep the thread after the CLI has been quit.
      "--no-daemon",
    ],
  };
}
