import { CircleStop } from "lucide-react";
import type { OpenThread } from "../thread/open-thread.ts";
import type { Ending } from "../thread/view.ts";
import { ProblemCard, type ProblemProps } from "./problem-card.tsx";
import type { Exchange } from "./timeline.ts";
import { useWords } from "./words.ts";
import { useWords as useWorkWords } from "./work-words.ts";

/** How a turn has ended, if not well. */
export function EndingView({ ending, ...card }: { ending: Ending } & Pick<ProblemProps, "action" | "past">) {
  const say = useWords();
  if (ending.type === "stopped") {
    return (
      <p className="notice">
        <CircleStop />
        {say("stopped")}
      </p>
    );
  }
  const { type, problem } = ending;
  // Trying again would only be refused.
  if (problem.code === "budget_exceeded")
    return <ProblemCard problem={problem} title={say("budgetSpent")} past={card.past} calm />;
  return <ProblemCard problem={problem} title={say(type === "failed" ? "turnFailed" : "notLoaded")} {...card} />;
}

interface Props {
  thread: OpenThread;
  ending: Ending;
  exchange: Exchange | undefined;
  /** The button that held the focus is going. */
  onDone(): void;
}

/** The ending of the last turn, with the way to go on. */
export function LastEnding({ thread, ending, exchange, onDone }: Props) {
  const say = useWords();
  const sayOfWork = useWorkWords();
  const { prompt, messages = [] } = exchange ?? {};
  const reconnect = { label: say("reconnect"), run: () => thread.load() };
  // Asking again would make the turn's calls a second time, and hide that they were made.
  const retry = messages.some((message) => message.role === "assistant" && message.toolCalls?.length)
    ? { label: sayOfWork("continue"), run: () => thread.send(sayOfWork("continuePrompt")) }
    : prompt && { label: say("tryAgain"), run: () => thread.redo(prompt) };
  const way = ending.type === "disconnected" ? reconnect : retry;
  const run = () => {
    void way?.run();
    onDone();
  };
  return <EndingView ending={ending} action={way && { label: way.label, run }} />;
}
