import { BridgeError, isOperator, type User } from "@codex-ag-ui/core";
import { whyNoReviewerRecords } from "../counting.ts";
import type { CodexSettings } from "../options.ts";
import { hasReviewer, mayAsk, type Personal, personalOverrides, reviewerImposed } from "../setup/personal.ts";
import type { Setup } from "../setup/setup.ts";
import type { Inspection } from "./inspector.ts";

/** `exec` tells no verdicts. So a model answers approvals there only if its verdicts can be read from the session files. */
export function execOverrides(
  settings: CodexSettings,
  setup: Setup,
  user: User,
  { readiness: { version }, imposesReviewer }: Inspection,
): { personal: Personal; notice?: string } {
  const personal = personalOverrides(settings, setup, isOperator(user));
  if (imposesReviewer && mayAsk(settings) && personal.approvals_reviewer === "user") throw reviewerImposed();
  const why = hasReviewer(setup, personal) && whyNoReviewerRecords(settings, version);
  if (!why) return { personal };
  const problem = `On the transport "exec", the verdicts of "auto_review" could not be shown: ${why}.`;
  if (settings.approvalsReviewer || imposesReviewer)
    throw new BridgeError("invalid_config", `options.approvalsReviewer: ${problem}`);
  return {
    personal: personalOverrides({ ...settings, approvalsReviewer: "user" }, setup, isOperator(user)),
    notice: `${problem} So it is off, and whatever needs an approval is denied.`,
  };
}
