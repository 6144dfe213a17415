import type { UserMessage } from "@ag-ui/core";
import { RefreshCw } from "lucide-react";
import { memo, use, useState } from "react";
import { CopyButton } from "../controls/copy-button.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { endingOf } from "../thread/view.ts";
import { EndingView } from "./ending.tsx";
import { FoldedWork } from "./folded-work.tsx";
import { Overrides } from "./overrides.ts";
import { Prompt } from "./prompt.tsx";
import { type Exchange, endsTurn, type Item, itemsOf } from "./timeline.ts";
import { useWords } from "./words.ts";

/** What the reader can do from within the transcript. */
export interface ExchangeActions {
  /** What the browser's storage knows the thread by. */
  threadName: string;
  /** Asks again from this message on, with new content or the same. */
  redo(message: UserMessage, content?: UserMessage["content"]): Promise<boolean>;
  reply(text: string): void;
  /** Puts a message that was not sent back into the message field. */
  restore(message: UserMessage): void;
  /** For when the element that holds the focus is going. */
  refocus(): void;
  implementPlan(): void;
}

interface Props {
  exchange: Exchange;
  /** `open`: its turn is running or waiting. `last`: it is over, and nothing follows it. */
  place: "earlier" | "streaming" | "open" | "last";
  agentName: string | undefined;
  actions: ExchangeActions;
}

export const ExchangeView = memo(function ExchangeView({ exchange, place, agentName, actions }: Props) {
  const say = useWords();
  const { prompt, messages, turn } = exchange;
  const { answerActions, afterTurn } = use(Overrides);
  const items = itemsOf(messages, exchange);
  const endedAt = endsTurn(exchange) && turn?.endedAt;
  // That of the last turn stands under the transcript, with the way to go on.
  const ending = place === "earlier" && endsTurn(exchange) && endingOf(turn);
  const answer = items.findLast((item) => item.type === "text");
  const over = place === "earlier" || place === "last";
  const [inUse, setInUse] = useState(false);
  const noticeUse = over ? undefined : () => setInUse(true);
  const redo: ExchangeActions["redo"] = async (message, content) => {
    const isAsked = await actions.redo(message, content);
    // A dialog that closes gives the focus back to the button that is going.
    if (isAsked) setTimeout(actions.refocus);
    return isAsked;
  };
  return (
    <article className={`exchange ${place}`}>
      {prompt && (
        <Prompt message={prompt} threadName={actions.threadName} onEdit={(content) => redo(prompt, content)} />
      )}
      {items.length > 0 && (
        <div
          className="items"
          onPointerDown={noticeUse}
          onKeyDown={noticeUse}
          onWheel={(event) => event.deltaY < 0 && noticeUse?.()}
        >
          <span className="unseen-label">{say("agent")}</span>
          <FoldedWork
            items={items}
            answers={turn?.answers ?? []}
            ms={(turn?.messageId === exchange.id && turn.workedMs) || 0}
            over={over}
            inUse={inUse}
            streaming={place === "streaming"}
          />
          {over && prompt && afterTurn?.(prompt.id, messages)}
          {place === "last" && <Replies items={items} actions={actions} />}
          {over && (
            <div className="actions">
              {answer && <CopyButton text={answer.text} label={say("copyAnswer")} />}
              {answer && answerActions?.(answer.id)}
              {prompt && place === "last" && (
                <IconButton icon={RefreshCw} label={say("regenerate")} onClick={() => redo(prompt)} />
              )}
              {endedAt && <Byline time={endedAt} agentName={agentName} />}
            </div>
          )}
        </div>
      )}
      {ending && <EndingView ending={ending} past />}
    </article>
  );
}, isSame);

function isSame(before: Props, after: Props): boolean {
  const one = before.exchange;
  const other = after.exchange;
  return (
    before.place === after.place &&
    before.actions === after.actions &&
    before.agentName === after.agentName &&
    one.turn === other.turn &&
    one.prompt === other.prompt &&
    one.messages.length === other.messages.length &&
    one.messages.every((message, index) => message === other.messages[index])
  );
}

/** Who has answered, and when. */
function Byline({ time, agentName }: { time: string; agentName: string | undefined }) {
  const { locale } = useWords();
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  return (
    <span className="hint byline">
      {agentName && <bdi>{agentName} · </bdi>}
      <time dateTime={time}>
        {date.toLocaleString(locale, { dateStyle: isToday ? undefined : "medium", timeStyle: "short" })}
      </time>
    </span>
  );
}

/** The choices that the agent has offered, as buttons that answer for the user. */
function Replies({ items, actions }: { items: Item[]; actions: ExchangeActions }) {
  const say = useWords();
  const offers = items.flatMap((item) => (item.type === "text" && item.metadata) || []);
  const questions = offers.flatMap((offer) => offer.questions ?? []).filter(({ options }) => options?.length);
  return (
    <>
      {questions.map(({ title, options }) => (
        <fieldset key={title} className="replies">
          <legend className={questions.length > 1 ? undefined : "unseen-label"}>{title}</legend>
          {options?.map((option) => (
            <button
              key={option}
              type="button"
              className="button"
              onClick={() => actions.reply(questions.length > 1 ? `${title} ${option}` : option)}
            >
              {option}
            </button>
          ))}
        </fieldset>
      ))}
      {offers.some((offer) => offer.plan) && (
        <div className="replies">
          <button type="button" className="button primary" onClick={actions.implementPlan}>
            {say("implementPlan")}
          </button>
        </div>
      )}
    </>
  );
}
