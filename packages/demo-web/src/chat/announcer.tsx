import type { Interrupt } from "@ag-ui/core";
import { useEffect, useEffectEvent, useState } from "react";
import { useTitles } from "../controls/word-list.ts";
import { spokenOf } from "../interrupts/approval.ts";
import { useWords as useInterruptWords } from "../interrupts/words.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { answerIn, type ThreadView } from "../thread/view.ts";
import { type Say, useWords } from "./words.ts";

const MAX_ANNOUNCED = 2000;

/** Tells a screen reader when a turn starts and how it ends. A live transcript would be read out token by token. */
export function Announcer({ thread: { view } }: { thread: OpenThread }) {
  const say = useWords();
  const [said, announce] = useState("");
  const sayOfInterrupts = useInterruptWords();
  const titleOf = useTitles();
  const spoken = useEffectEvent((interrupt: Interrupt) => spokenOf(interrupt, sayOfInterrupts, titleOf));
  useEffect(() => {
    let before = view.shown().phase;
    return view.subscribe(() => {
      const now = view.shown();
      if (now.phase === "running" && before !== "running") announce(say("working"));
      else if (now.phase === "idle" && (before === "running" || before === "stopping"))
        announce(summaryOf(now, say, spoken));
      before = now.phase;
    });
  }, [view, say]);
  return (
    <p className="unseen-label" role="status">
      {said.slice(0, MAX_ANNOUNCED)}
    </p>
  );
}

function summaryOf(view: ThreadView, say: Say, spoken: (interrupt: Interrupt) => string): string {
  const { ending, interrupts, outbox } = view;
  // A problem is an alert of its own.
  if (ending) return ending.type === "stopped" ? say("stopped") : "";
  if (interrupts[0]) return `${say("asking")} ${spoken(interrupts[0])}`;
  return view.waitsElsewhere || outbox.some(({ stopped }) => stopped)
    ? ""
    : `${say("finished")} ${answerIn(view)?.text ?? ""}`;
}
