import type { UserMessage } from "@ag-ui/core";
import { CircleStop } from "lucide-react";
import { useMemo } from "react";
import { onDemand } from "../controls/on-demand.tsx";
import { givenAnswers } from "../interrupts/given-answers.ts";
import { useWords as useInterruptWords } from "../interrupts/words.ts";
import { useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import type { ThreadView } from "../thread/view.ts";
import { Progress } from "./call-status.tsx";
import { Earlier, useLatest } from "./earlier.tsx";
import { type ExchangeActions, ExchangeView } from "./exchange.tsx";
import { ProblemCard } from "./problem-card.tsx";
import { Bubble } from "./prompt.tsx";
import { currentStep, type Exchange, exchangesOf, withAnswers } from "./timeline.ts";
import { useWords } from "./words.ts";
import { useWords as useWorkWords } from "./work-words.ts";

const Interrupts = onDemand(async () => (await import("../interrupts/interrupts.tsx")).Interrupts);

interface Props {
  thread: OpenThread;
  actions: ExchangeActions;
  /** The user has answered, and the card that held the focus is going. */
  onAnswered(): void;
}

export function Transcript({ thread, actions, onAnswered }: Props) {
  const say = useWords();
  const { phase, messages, answered, outbox, interrupts, ending, waitsElsewhere } = useView(thread, (view) => view);
  const sayOfInterrupts = useInterruptWords();
  const running = phase === "running" || phase === "stopping";
  const exchanges = useMemo(() => exchangesOf(withAnswers(messages, answered)), [messages, answered]);
  const { shown, showMore } = useLatest(exchanges);
  const progress = useMemo(
    () => ({ running, asking: running ? [] : interrupts.map(({ toolCallId }) => toolCallId) }),
    [running, interrupts],
  );
  const waits = interrupts.length > 0 || waitsElsewhere || ending?.type === "disconnected";
  const latest = running ? "streaming" : waits ? "open" : "last";
  return (
    <div className={`transcript ${phase}`}>
      {showMore && <Earlier showMore={showMore} />}
      <Progress value={progress}>
        {shown.map((exchange, index) => (
          <ExchangeView
            key={exchange.id}
            exchange={exchange}
            place={index === shown.length - 1 ? latest : "earlier"}
            actions={actions}
          />
        ))}
      </Progress>
      {interrupts.length > 0 && (
        <Interrupts
          key={interrupts[0]?.id}
          interrupts={interrupts}
          sending={running}
          onResume={(answers) => {
            void thread.resume(answers, givenAnswers(interrupts, answers, sayOfInterrupts));
            onAnswered();
          }}
        />
      )}
      {running && (
        <p className="working">
          <span className="pulse">{phase === "stopping" ? say("stopping") : say("working")}</span>
          <span className="subject">{currentStep(exchanges.at(-1))}</span>
        </p>
      )}
      {phase === "idle" && waitsElsewhere && (
        <p className="elsewhere">
          {say("elsewhere")}
          <button type="button" className="button" onClick={() => thread.takeOver()}>
            {say("continueHere")}
          </button>
        </p>
      )}
      {ending && <Ending thread={thread} ending={ending} exchange={exchanges.at(-1)} />}
      {outbox.map((message) => (
        <Unsent key={message.id} thread={thread} message={message} stuck={phase === "idle" && ending !== undefined} />
      ))}
    </div>
  );
}

interface EndingProps {
  thread: OpenThread;
  ending: NonNullable<ThreadView["ending"]>;
  exchange: Exchange | undefined;
}

function Ending({ thread, ending, exchange }: EndingProps) {
  const say = useWords();
  const sayOfWork = useWorkWords();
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
  if (problem.code === "budget_exceeded") return <ProblemCard problem={problem} title={say("budgetSpent")} calm />;
  const reconnect = { label: say("reconnect"), run: () => thread.load() };
  const { prompt, messages = [] } = exchange ?? {};
  // Asking again would make the turn's calls a second time, and hide that they were made.
  const retry = messages.some((message) => message.role === "assistant" && message.toolCalls?.length)
    ? { label: sayOfWork("continue"), run: () => thread.send(sayOfWork("continuePrompt")) }
    : prompt && { label: say("tryAgain"), run: () => thread.redo(prompt) };
  const { title, action } = {
    failed: { title: say("turnFailed"), action: retry },
    refused: { title: say("refused"), action: problem.code === "thread_busy" ? reconnect : undefined },
    disconnected: { title: say("notLoaded"), action: reconnect },
  }[type];
  return <ProblemCard problem={problem} title={title} action={action} />;
}

/** `stuck`: its turn ended badly before the agent took it up, so the user decides. */
function Unsent({ thread, message, stuck }: { thread: OpenThread; message: UserMessage; stuck: boolean }) {
  const say = useWords();
  return (
    <div className="prompt unsent">
      <Bubble content={message.content} />
      <div className="buttons">
        <span className="hint">{stuck ? say("notSent") : say("queued")}</span>
        {stuck && (
          <>
            <button type="button" className="button" onClick={() => thread.withdraw(message.id)}>
              {say("discard")}
            </button>
            <button type="button" className="button" onClick={() => thread.sendQueued(message)}>
              {say("sendNow")}
            </button>
          </>
        )}
      </div>
    </div>
  );
}
