// Two of the user's settings are for their own turns, and not for those of everyone whom they serve.
import { BridgeError, isObject } from "@codex-ag-ui/core";
import type { CodexSettings } from "../options.ts";
import type { Setup } from "./setup.ts";
import { nested, type Table, tableOf } from "./tables.ts";

/** Overrides of Codex's configuration. */
export interface Personal extends Table {
  approvals_reviewer: string;
  service_tier?: string;
}

/**
 * Who answers approvals, and at what price the model is called. The reviewer is always stated, because some accounts
 * default to the automatic one, and a resumed thread keeps the one that it had.
 */
export function personalOverrides(settings: CodexSettings, { config }: Setup, forOperator: boolean): Personal {
  const keepsOwn = forOperator && mayAsk(settings) && !settings.onApproval && settings.approvalsReviewer === undefined;
  const own = keepsOwn && typeof config.approvals_reviewer === "string" ? config.approvals_reviewer : undefined;
  const reviewer = (mayAsk(settings) && (settings.approvalsReviewer ?? own)) || "user";
  const apps = !keepsOwn && reviewer === "user" ? withoutReviewers(config.apps) : undefined;
  // `flex` only makes a token cheaper.
  const tier = nested(settings.config).service_tier === undefined ? config.service_tier : undefined;
  const isDearer = !forOperator && tier != null && tier !== "flex";
  return { approvals_reviewer: reviewer, ...(apps && { apps }), ...(isDearer && { service_tier: "default" }) };
}

export const mayAsk = ({ workspace, approvalPolicy }: CodexSettings): boolean =>
  workspace !== false && approvalPolicy !== "never";

/** Whether a model may answer any approval. */
export const hasReviewer = ({ config }: Setup, personal: Personal): boolean =>
  personal.approvals_reviewer !== "user" || (!personal.apps && withoutReviewers(config.apps) !== undefined);

/** A ChatGPT app, and each account of one, can name a reviewer of its own. Gives the overrides that undo that. */
function withoutReviewers(table: unknown): Table | undefined {
  const entries = Object.entries(tableOf(table)).flatMap(([key, value]): [string, unknown][] => {
    if (key === "approvals_reviewer" && !isObject(value)) return value === "user" ? [] : [[key, "user"]];
    const inner = withoutReviewers(value);
    return inner ? [[key, inner]] : [];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** An administrator's requirements go before every override. */
export const reviewerImposed = () =>
  new BridgeError(
    "invalid_config",
    'Codex\'s administrator has a model answer all approvals, so nobody here would be asked. To accept that, set "approvalsReviewer" to "auto_review".',
  );
