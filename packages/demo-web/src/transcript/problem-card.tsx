import type { Problem } from "@codex-ag-ui/adapter/client";
import { CircleAlert, Clock } from "lucide-react";

/** A heading for each problem that has a better one than the caller's, and advice where its message has none. */
const KNOWN = new Map<string, [title: string, advice?: string]>([
  ["not_logged_in", ["Log in to use this agent"]],
  ["binary_not_found", ["This agent is not installed"]],
  ["token_needed", ["You are not signed in", "Reload the page to sign in again."]],
  ["connection_lost", ["The connection was lost", "Check your network, and that the server is running."]],
  ["rate_limited", ["Too many requests"]],
  ["usage_limit", ["The usage limit is reached"]],
  ["context_window_exceeded", ["This thread is too long for the model"]],
  ["prompt_blocked", ["The message was blocked"]],
  ["input_too_large", ["That is too much at once"]],
  ["thread_busy", ["This thread is busy in another window"]],
]);

interface Props {
  problem: Problem;
  title: string;
  /** Nothing has gone wrong, and it is only a matter of waiting. */
  calm?: boolean;
  action?: { label: string; run(): unknown };
}

export function ProblemCard({ problem: { code, message }, title, calm, action }: Props) {
  const [heading = title, advice] = KNOWN.get(code) ?? [];
  return (
    <div className={calm ? "problem calm" : "problem"} role={calm ? "status" : "alert"}>
      {calm ? <Clock /> : <CircleAlert />}
      <div>
        <strong>{heading}</strong>
        <p>
          {/* A command to run stands out. The rest may come from a model, and stays text. */}
          {message
            .split(/(?<=[Rr]un )["`]([^"`\n]+)["`]/)
            .map((part, index) => (index % 2 === 0 ? part : <code key={index}>{part}</code>))}{" "}
          {advice}
        </p>
      </div>
      {action && (
        <button type="button" className="button" onClick={() => action.run()}>
          {action.label}
        </button>
      )}
    </div>
  );
}
