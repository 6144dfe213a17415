// Gemini CLI's trust in a folder, for both of the backends that run it.
import path from "node:path";
import { realPath, type Workspace } from "@codex-ag-ui/core";
import { z } from "zod";
import { environmentFor, homeOf, type ProcessSettings } from "./environment.ts";
import { lineage } from "./folder.ts";
import { settingsIn } from "./place.ts";
import { readSettings } from "./settings-file.ts";

const trustIsOff = z.object({ security: z.object({ folderTrust: z.object({ enabled: z.literal(false) }) }) });

/** A copy has the trust of its original, and none from the folders that it happens to lie in. */
export function geminiSettingsIn<Settings extends ProcessSettings>(
  settings: Settings,
  workspace?: Workspace,
): Settings {
  const here = settingsIn(settings, workspace, (folder) => trusts(settings, folder));
  if (!workspace?.copy) return here;
  return { ...here, env: { ...here.env, GEMINI_CLI_TRUST_WORKSPACE: String(here.trustWorkspace) } };
}

/** The rule with the longest path decides. */
function trusts(settings: ProcessSettings, folder: string): boolean {
  const env = environmentFor(settings);
  if (env.GEMINI_CLI_TRUST_WORKSPACE) return env.GEMINI_CLI_TRUST_WORKSPACE === "true";
  const home = path.join(env.GEMINI_CLI_HOME ?? homeOf(settings), ".gemini");
  if (readSettings(path.join(home, "settings.json"), trustIsOff)) return true;
  const file = env.GEMINI_CLI_TRUSTED_FOLDERS_PATH ?? path.join(home, "trustedFolders.json");
  const [rule] = Object.entries(readSettings(file, z.record(z.string(), z.string())) ?? {})
    .filter(([named, kind]) =>
      lineage(folder).includes(realPath(kind === "TRUST_PARENT" ? path.dirname(named) : named)),
    )
    .sort(([one], [other]) => other.length - one.length);
  const [, level = ""] = rule ?? [];
  return level.startsWith("TRUST_");
}
