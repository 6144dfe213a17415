import { useEffect, useMemo } from "react";
import { onDemand } from "../controls/on-demand.tsx";
import { useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { isNewMessage, type Outgoing } from "../thread/outgoing.ts";
import { transcriptWith } from "../thread/sender.ts";
import { remembered } from "../thread/storage.ts";
import { Progress } from "./call-status.tsx";
import { Earlier, useLatest } from "./earlier.tsx";
import { LastEnding } from "./ending.tsx";
import { type ExchangeActions, ExchangeView } from "./exchange.tsx";
import { ProblemCard } from "./problem-card.tsx";
import { currentStep, exchangesOf } from "./timeline.ts";
import { Unsent } from "./unsent.tsx";
import { useWords } from "./words.ts";

const Interrupts = onDemand(async () => (await import("../interrupts/interrupts.tsx")).Interrupts);

interface Props {
  thread: OpenThread;
  actions: ExchangeActions;
  /** What to call an agent. Without it, turns do not name theirs. */
  nameOf?(agentId: string): string;
}

export function Transcript({ thread, actions, nameOf }: Props) {
  const say = useWords();
  const view = useView(thread, (whole) => whole);
  const { phase, messages, turns, outbox, interrupts, ending, refusal, waitsElsewhere } = view;
  const isSending = outbox.some(({ status }) => status === "sending");
  const running = phase === "running" || (phase === "stopping" && !isSending);
  const reply = outbox.find(({ type }) => type !== "message");
  const redo = outbox.find((entry) => entry.type === "message" && !isNewMessage(entry) && isOnItsWay(entry));
  const exchanges = useMemo(() => {
    // What is being asked again is set aside at once, and a call shows the result that it has been given.
    const shown = redo
      ? transcriptWith(redo, messages).slice(0, -1)
      : reply
        ? transcriptWith(reply, messages)
        : messages;
    return exchangesOf(shown, turns);
  }, [messages, turns, reply, redo]);
  const { shown, showMore } = useLatest(exchanges);
  const progress = useMemo(
    () => ({ running, asking: running ? [] : interrupts.map(({ toolCallId }) => (reply ? undefined : toolCallId)) }),
    [running, interrupts, reply],
  );
  const isDisconnected = ending?.type === "disconnected";
  const waits = interrupts.length > 0 || waitsElsewhere || reply || isDisconnected;
  const latest = running ? "streaming" : redo ? "earlier" : waits ? "open" : "last";
  const cutOff = isDisconnected || view.connection === "reconnecting" || outbox.some(isRetried);
  const namesAgents = turns.some(({ agentId, fallback }) => fallback || agentId !== turns[0]?.agentId);

  const draftsName = `answers:${thread.name}`;
  const asksNothing = phase === "idle" && interrupts.length === 0 && !isDisconnected;
  useEffect(
    () => void (asksNothing && remembered("sessionStorage", draftsName).set(undefined)),
    [asksNothing, draftsName],
  );

  return (
    <div className={`transcript ${phase}`}>
      {showMore && <Earlier showMore={showMore} />}
      <Progress value={progress}>
        {shown.map((exchange, index) => (
          <ExchangeView
            key={exchange.id}
            exchange={exchange}
            place={index === shown.length - 1 ? latest : "earlier"}
            agentName={
              namesAgents && exchange.turn ? nameOf?.(exchange.turn.fallback ?? exchange.turn.agentId) : undefined
            }
            actions={actions}
          />
        ))}
      </Progress>
      {interrupts.length > 0 && (
        <Interrupts
          key={interrupts[0]?.id}
          interrupts={interrupts}
          draftsName={draftsName}
          sending={running || isSending || reply !== undefined}
          onResume={(answers, secret) => {
            void thread.resume(answers, secret);
            actions.refocus();
          }}
        />
      )}
      {refusal && <ProblemCard problem={refusal} title={say("refused")} />}
      {running && view.connection === "connected" && (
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
      {ending && !redo && (
        <LastEnding thread={thread} ending={ending} exchange={exchanges.at(-1)} onDone={actions.refocus} />
      )}
      {outbox.map((entry) => (
        <Unsent
          key={entry.runId}
          thread={thread}
          entry={entry}
          cutOff={cutOff}
          onEdit={actions.restore}
          onDone={actions.refocus}
        />
      ))}
    </div>
  );
}

const isOnItsWay = ({ status, problem }: Outgoing) => status === "sending" && !problem;

const isRetried = ({ status, problem }: Outgoing) => status !== "held" && problem !== undefined;
