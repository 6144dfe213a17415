// An agent that starts in a mode where a model approves, or nobody does, never asks the host. ACP does not say what a
// mode means, so those of the known agents are listed here.
import { BridgeError } from "@codex-ag-ui/core";
import { z } from "zod";
import { environmentFor, homeOf, type ProcessOptions } from "../../child-process/environment.ts";
import { CODEX_RULES } from "../../child-process/path-rules.ts";
import { readSettings } from "../../child-process/settings-file.ts";

/** For each mode that a user's own settings can choose and that asks less: the one that asks. */
const ASKING = new Map([
  ["agent-full-access", "workspace-write"],
  ...["auto", "acceptEdits", "bypassPermissions", "autoEdit", "auto-edit", "yolo"].map((mode): [string, string] => [
    mode,
    "default",
  ]),
]);

/** Flags with which the host has chosen a mode itself. */
const MODE_FLAG = /^(-y|--yolo|--approval-mode)(=|$)/;

/**
 * The mode to change to where the host has named none, if any. `mustAsk`: approvals are the host's or a visitor's
 * to give, so the settings of whoever runs the server do not hold.
 */
export function askingMode(current: string, offered: string[], command: string[], mustAsk: boolean) {
  // This one is codex-acp's default, which nobody has chosen. The two have the same sandbox.
  const isAutoReview = current === "agent";
  const holds = !mustAsk || command.some((word) => MODE_FLAG.test(word));
  const asking = isAutoReview ? "workspace-write" : holds ? undefined : ASKING.get(current);
  return offered.find((mode) => mode === asking);
}

const reviewed = z.object({ approvals_reviewer: z.string().refine((reviewer) => reviewer !== "user") });

/** In the mode of a permission profile, codex-acp takes the reviewer from Codex's settings. Any other mode loses the profile. */
export function requireNoReviewer(mode: string, options: ProcessOptions, cwd: string): void {
  if (!mode.startsWith("permission-profile:")) return;
  const files = CODEX_RULES.files({ home: homeOf(options), project: cwd, env: environmentFor(options) });
  const file = files.find((one) => readSettings(one, reviewed));
  if (file === undefined) return;
  throw new BridgeError(
    "invalid_config",
    `By approvals_reviewer in ${file}, a model would answer approvals in place of onApproval or a visitor. Set it to "user".`,
  );
}
