import { type TurnEvent, warning } from "../../../contract/events.ts";
import { verdictNotice } from "../reviewer.ts";
import type { ServerNotification } from "./protocol.ts";

type HookRun = (ServerNotification & { method: "hook/completed" })["params"]["run"];

/**
 * Codex says the first at every start on a machine that lacks the program, and goes on with its own copy. The second
 * is about the folder that its process starts in. A thread gets a notice about its own.
 */
const HARMLESS = /could not find bubblewrap|^Project-local config, hooks, and exec policies are disabled/;

/** The notifications that only have something to tell the person. */
export function decodeNotice({ method, params }: ServerNotification): TurnEvent[] {
  const lines = (...parts: (string | null | undefined)[]) => [warning(parts.filter(Boolean).join("\n"))];
  switch (method) {
    case "warning":
      return [warning(params.message)];
    case "guardianWarning":
      // A verdict comes again, with what it is about.
      return /^Automatic approval review (approved|denied) \(/.test(params.message) ? [] : [warning(params.message)];
    case "configWarning":
      return HARMLESS.test(params.summary) ? [] : lines(params.summary, params.details);
    case "deprecationNotice":
      return lines(params.summary, params.details);
    case "windows/worldWritableWarning":
      return lines("The sandbox cannot protect folders that everyone may write to.", ...params.samplePaths);
    case "mcpServer/startupStatus/updated":
      return params.status === "failed"
        ? [warning(params.error ?? `The MCP server ${params.name} did not start.`)]
        : [];
    case "modelProvider/authRecoveryStarted":
      return [{ type: "notice", kind: "retry", message: params.message }];
    case "item/autoApprovalReview/completed":
      return [verdictNotice(params.review.status, params.action, params.review.rationale)];
    case "hook/completed": {
      const { eventName, status } = params.run;
      const reason = reasonOf(params.run);
      const did = { blocked: "blocked this step", stopped: "stopped the turn", failed: "failed" }[status];
      if (!did && !reason) return [];
      return [warning(`A ${eventName} hook ${did ?? "says"}${reason ? `: ${reason}` : "."}`)];
    }
    default:
      return [];
  }
}

/** What a hook has said, but for the context that it gives the model. */
export const reasonOf = ({ entries }: HookRun): string =>
  entries.flatMap(({ kind, text }) => (kind === "context" ? [] : [text])).join("\n");

export const blocksPrompt = ({ eventName, status }: HookRun): boolean =>
  (eventName === "userPromptSubmit" || eventName === "sessionStart") && (status === "blocked" || status === "stopped");
