import path from "node:path";
import { z } from "zod";
import { environmentFor, homeOf } from "../../child-process/environment.ts";
import { readSettings } from "../../child-process/settings-file.ts";
import { lenient } from "../../json-lines/lenient.ts";
import type { GeminiSettings } from "./options.ts";

const settingsFile = z.object({
  general: lenient(z.object({ defaultApprovalMode: z.string().optional() })),
  adminPolicyPaths: lenient(z.array(z.string())),
});

/** The user's own settings that a flag of ours would take the place of. */
export function usersChoices(settings: GeminiSettings, cwd: string) {
  const home = environmentFor(settings).GEMINI_CLI_HOME ?? homeOf(settings);
  // Without a terminal, Gemini CLI runs only in a folder that it trusts.
  const files = [home, cwd].flatMap(
    (folder) => readSettings(path.join(folder, ".gemini", "settings.json"), settingsFile) ?? [],
  );
  const mode = files.flatMap(({ general }) => general?.defaultApprovalMode ?? []).at(-1);
  return {
    approvalMode: settings.approvalMode ?? (mode === "default" || mode === "plan" ? "default" : "auto_edit"),
    adminPolicies: files.flatMap(({ adminPolicyPaths }) => adminPolicyPaths ?? []),
  };
}
