import type { Language } from "../controls/say.ts";
import { type PlainWord, wordList } from "../controls/word-list.ts";

/** What visitors read in place of the server's messages, which are in English and written for developers. */
export const useWords = wordList("plain", {
  later: "Please try again in a moment.",
  signIn: "Reload the page, or sign in again.",
  offline: "Check your connection, and try again.",
  dailyLimit: "The chat has reached its daily limit. Please come back later.",
  slowDown: "Please wait a moment, and try again.",
  shorter: "Please send a shorter message, or fewer files.",
  pageTooLarge: "The assistant cannot be used on this page just now. It is not because of your message.",
  attachAgain: "Its files were lost when the page was left. Please attach them again.",
  full: "There is no room for more. Delete an earlier conversation to go on.",
  keyMissing: "Add your API key, then send the message again.",
  keyRefused: "Your API key was refused, or is out of quota. Replace it, then send the message again.",
  notSetUp: "The assistant is not set up correctly. Please tell the site's owner.",
  startAgain: "Please start a new conversation.",
  rephrase: "The assistant cannot help with that. Try other words.",
  elsewhere: "Wait until it has finished there.",
  outOfDate: "That question is no longer open.",
  invalidAnswer: "Please check your answer, and try again.",
  unsupported: "The assistant cannot use that.",
  retry: "This is taking longer than usual. Trying again.",
  compaction: "The earlier part of this conversation was summarised.",
  setAside: "The conversation goes on from an earlier message.",
  leftOut: "The assistant could not use part of what was sent.",
  checked: "This step was checked automatically.",
  filesLost: "The files of this conversation were lost, so it goes on without your earlier changes.",
  carriedOn: "The assistant found another way to go on.",
});

type Key = PlainWord<typeof useWords>;

const byCode = (codes: Partial<Record<Key, string>>) =>
  new Map(Object.entries(codes).flatMap(([key, some]) => some.split(" ").map((code) => [code, key as Key] as const)));

/** By a problem's code. Any other is `later`. */
export const PROBLEMS = byCode({
  signIn: "token_needed forbidden",
  offline: "connection_lost",
  dailyLimit: "budget_exceeded",
  slowDown: "rate_limited too_many_requests too_many_runs too_many_streams too_many_uploads too_many_parked_turns",
  shorter: "too_large input_too_large",
  attachAgain: "files_lost",
  full: "storage_exceeded workspace_limit",
  keyMissing: "api_key_missing",
  keyRefused: "api_key_refused",
  notSetUp: "agent_not_found model_not_found binary_not_found not_logged_in invalid_folder invalid_config",
  startAgain: "context_window_exceeded thread_not_found thread_deleted",
  rephrase: "policy_violation prompt_blocked",
  elsewhere: "thread_busy",
  outOfDate: "interrupt_unknown interrupt_expired",
  invalidAnswer: "invalid_answer interrupt_pending",
  unsupported: "unsupported invalid_input",
});

/** By a notice's kind. Any other is `carriedOn`. */
export const NOTICES = byCode({
  retry: "retry",
  compaction: "compaction history",
  setAside: "set_aside",
  leftOut: "unsupported",
  filesLost: "workspace",
  checked: "approval review",
});

/** The page speaks of turns, threads and models. A visitor has a conversation with an assistant. */
export const PLAINER_ENGLISH: Language["words"] = {
  "chat.unavailable": "The assistant is not available",
  "chat.repeatWarning": "The assistant has already acted on this message. That is not undone, and it may do it again.",
  "composer.steer": "Add something while you wait",
  "interrupts.remember": "Remember for this conversation",
  "problem.threadTooLong": "This conversation is too long",
  "problem.busy": "This conversation is busy in another window",
  "transcript.turnFailed": "Something went wrong",
  "transcript.notLoaded": "The conversation could not be loaded",
};
