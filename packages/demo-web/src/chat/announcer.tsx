import { useEffect, useState } from "react";
import type { OpenThread } from "../thread/open-thread.ts";
import { answerIn, type ThreadView } from "../thread/view.ts";

const MAX_ANNOUNCED = 2000;

/** Tells a screen reader when a turn starts and how it ends. A live transcript would be read out token by token. */
export function Announcer({ thread: { view } }: { thread: OpenThread }) {
  const [said, say] = useState("");
  useEffect(() => {
    let before = view.shown().phase;
    return view.subscribe(() => {
      const now = view.shown();
      if (now.phase === "running" && before !== "running") say("The agent is working.");
      else if (now.phase === "idle" && (before === "running" || before === "stopping")) say(summaryOf(now));
      before = now.phase;
    });
  }, [view]);
  return (
    <p className="unseen-label" role="status">
      {said.slice(0, MAX_ANNOUNCED)}
    </p>
  );
}

function summaryOf(view: ThreadView): string {
  const { ending, interrupts } = view;
  // A problem is an alert of its own.
  if (ending) return ending.type === "stopped" ? "The agent has stopped." : "";
  if (interrupts.length > 0) return `The agent needs your answer. ${interrupts[0]?.message ?? ""}`;
  return `The agent has finished. ${answerIn(view)?.text ?? ""}`;
}
