import type { ErrorCode, Failure } from "@codex-ag-ui/core";

const REMEDIES: Partial<Record<ErrorCode, string>> = {
  context_window_exceeded: "Start a new thread, or edit an earlier message.",
  input_too_large: "Send a shorter message, or put the text in a file in the workspace.",
  model_not_found: "Choose another model.",
  model_unavailable: "Try again in a moment.",
  policy_violation: "Change the request.",
  rate_limited: "Wait a moment, then try again.",
  usage_limit: "Wait for the limit to reset, or raise it.",
};

/** How to tell each kind of error by its text. They are tried in order. */
export type Causes = [RegExp, ErrorCode][];

/** Gives a model's error a stable code by its `clues`, and adds what to do about it. `login` says how to log in. */
export function diagnose(causes: Causes, clues: string, message: string, login: string): Failure {
  const [, code = "backend_error"] = causes.find(([pattern]) => pattern.test(clues)) ?? [];
  const remedy = code === "unauthorized" || code === "not_logged_in" ? login : REMEDIES[code];
  return { code, message: `${message}\n${remedy ?? ""}`.trim() };
}
