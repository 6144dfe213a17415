import { LoaderCircle } from "lucide-react";
import { createContext, use } from "react";
import { type Fields, textOr } from "../thread/json.ts";
import type { Call } from "./timeline.ts";
import { useWords } from "./words.ts";

/** What a call that has no result is doing. */
export const Progress = createContext<{ running: boolean; asking: readonly (string | undefined)[] }>({
  running: false,
  asking: [],
});

const LABELS = {
  working: "running",
  asking: "waitingForYou",
  paused: "paused",
  unfinished: "noResult",
  running: "stillRunning",
  failed: "failed",
  declined: "declined",
  cancelled: "stopped",
  completed: "done",
} as const;

type CallStatus = keyof typeof LABELS;

export function useCallStatus(call: Call, result: Fields | undefined): CallStatus {
  if (call.error) return "failed";
  if (call.result !== undefined) {
    const status = textOr(result?.status);
    return ["running", "failed", "declined", "cancelled"].includes(status) ? (status as CallStatus) : "completed";
  }
  // `use` may be conditional, which spares finished calls a render whenever a run starts or ends.
  const { running, asking } = use(Progress);
  if (asking.includes(call.id)) return "asking";
  if (running) return "working";
  return asking.length > 0 ? "paused" : "unfinished";
}

/** Success goes without saying, except to a screen reader. */
export function StatusMark({ status }: { status: CallStatus }) {
  const label = useWords()(LABELS[status]);
  if (status === "working") return <LoaderCircle className="spin" role="img" aria-label={label} />;
  return <span className={status === "completed" ? "unseen-label" : `status ${status}`}>{label}</span>;
}

export interface CardProps {
  call: Call;
  args: Fields;
  result: Fields | undefined;
  status: CallStatus;
}
