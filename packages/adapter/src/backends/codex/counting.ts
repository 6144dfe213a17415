// Some model calls can be counted only from Codex's session files.
import { BridgeError } from "@codex-ag-ui/core";
import { isAtLeast } from "../../child-process/version.ts";
import type { CodexSettings } from "./options.ts";

/** Why the session files cannot be read, if they cannot. */
export function whyNoFiles({ ephemeral, url }: CodexSettings): string | undefined {
  if (ephemeral) return 'with "ephemeral", Codex keeps no session files';
  return url === undefined ? undefined : 'with "url", the session files are on another machine';
}

/** The same for the calls of the reviewer of approvals. */
export function whyNoReviewerRecords(settings: CodexSettings, version: string | undefined): string | undefined {
  return whyNoFiles(settings) ?? (isAtLeast(version, "0.177.0") ? undefined : "Codex records them only from 0.177 on");
}

export const uncountable = (what: string, why: string) =>
  new BridgeError(
    "unsupported",
    `${what} cannot be held to a budget, because its model calls cannot be counted: ${why}.`,
  );
