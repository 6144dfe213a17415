import type { UserMessage } from "@ag-ui/core";
import { RefreshCw } from "lucide-react";
import { memo, use, useState } from "react";
import { CopyButton } from "../controls/copy-button.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { FoldedWork } from "./folded-work.tsx";
import { Overrides } from "./overrides.ts";
import { Prompt } from "./prompt.tsx";
import { type Exchange, type Item, itemsOf } from "./timeline.ts";
import { useWords } from "./words.ts";

/** What the reader can do from within the transcript. */
export interface ExchangeActions {
  /** Asks again from this message on, with new content or the same. */
  redo(message: UserMessage, content?: UserMessage["content"]): Promise<boolean>;
  reply(text: string): void;
  implementPlan(): void;
}

interface Props {
  exchange: Exchange;
  /** `open`: its turn is running or waiting. `last`: it is over, and nothing follows it. */
  place: "earlier" | "streaming" | "open" | "last";
  actions: ExchangeActions;
}

export const ExchangeView = memo(function ExchangeView({ exchange: { prompt, messages }, place, actions }: Props) {
  const say = useWords();
  const { answerActions, afterTurn, beforeRedo } = use(Overrides);
  const items = itemsOf(messages);
  const answer = items.findLast((item) => item.type === "text");
  const over = place === "earlier" || place === "last";
  const [inUse, setInUse] = useState(false);
  const noticeUse = over ? undefined : () => setInUse(true);
  const redo: ExchangeActions["redo"] = async (message, content) =>
    (!beforeRedo || (await beforeRedo(message.id, content !== undefined))) && actions.redo(message, content);
  return (
    <article className={`exchange ${place}`}>
      {prompt && <Prompt message={prompt} onEdit={(content) => redo(prompt, content)} />}
      {items.length > 0 && (
        <div
          className="items"
          onPointerDown={noticeUse}
          onKeyDown={noticeUse}
          onWheel={(event) => event.deltaY < 0 && noticeUse?.()}
        >
          <span className="unseen-label">{say("agent")}</span>
          <FoldedWork {...{ items, messages, over, inUse }} streaming={place === "streaming"} />
          {over && prompt && afterTurn?.(prompt.id, messages)}
          {place === "last" && <Replies items={items} actions={actions} />}
          {over && (
            <div className="actions">
              {answer && <CopyButton text={answer.text} label={say("copyAnswer")} />}
              {answer && answerActions?.(answer.id)}
              {prompt && place === "last" && (
                <IconButton icon={RefreshCw} label={say("regenerate")} onClick={() => redo(prompt)} />
              )}
            </div>
          )}
        </div>
      )}
    </article>
  );
}, isSame);

function isSame(before: Props, after: Props): boolean {
  const [one, other] = [before.exchange, after.exchange];
  return (
    before.place === after.place &&
    before.actions === after.actions &&
    one.prompt === other.prompt &&
    one.messages.length === other.messages.length &&
    one.messages.every((message, index) => message === other.messages[index])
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
