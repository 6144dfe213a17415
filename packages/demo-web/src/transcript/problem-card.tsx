import type { Problem } from "@codex-ag-ui/adapter/client";
import { CircleAlert, Clock } from "lucide-react";
import { use } from "react";
import type { PlainWord } from "../controls/word-list.ts";
import { Overrides } from "./overrides.ts";
import { plainError } from "./plain-error.ts";
import { useWords } from "./problem-words.ts";

/** A heading for each problem that has a better one than the caller's, and advice where its message has none. */
const KNOWN = new Map<string, [title: PlainWord<typeof useWords>, advice?: PlainWord<typeof useWords>]>([
  ["not_logged_in", ["notLoggedIn"]],
  ["binary_not_found", ["notInstalled"]],
  ["token_needed", ["signedOut", "signedOutAdvice"]],
  ["connection_lost", ["connectionLost", "connectionLostAdvice"]],
  ["rate_limited", ["rateLimited"]],
  ["usage_limit", ["usageLimit"]],
  ["context_window_exceeded", ["threadTooLong"]],
  ["prompt_blocked", ["blocked"]],
  ["input_too_large", ["tooLarge"]],
  ["thread_busy", ["busy"]],
]);

export interface ProblemProps {
  problem: Problem;
  title: string;
  /** Nothing has gone wrong, and it is only a matter of waiting. */
  calm?: boolean;
  /** The thread has gone on since, so it is no news. */
  past?: boolean;
  action?: { label: string; run(): unknown };
}

export function ProblemCard({ problem, title, calm, past, action }: ProblemProps) {
  const say = useWords();
  const { explain, remedy } = use(Overrides);
  const plain = explain?.(problem);
  const [heading, advice] = KNOWN.get(problem.code) ?? [];
  return (
    <div className={calm || past ? "problem calm" : "problem"} role={past ? "note" : calm ? "status" : "alert"}>
      {calm ? <Clock /> : <CircleAlert />}
      <div>
        <strong>{heading ? say(heading) : title}</strong>
        <p>
          {/* A command to run stands out. The rest may come from a model, and stays text. */}
          {(plain ?? plainError(problem.message))
            .split(/(?<=[Rr]un )["`]([^"`\n]+)["`]/)
            .map((part, index) => (index % 2 === 0 ? part : <code key={index}>{part}</code>))}{" "}
          {advice && plain === undefined && say(advice)}
        </p>
      </div>
      {!past && remedy?.(problem)}
      {action && (
        <button type="button" className="button" onClick={() => action.run()}>
          {action.label}
        </button>
      )}
    </div>
  );
}
