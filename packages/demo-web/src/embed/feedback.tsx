import type { Feedback } from "@codex-ag-ui/adapter/client";
import { ThumbsDown, ThumbsUp } from "lucide-react";
import { createContext, type ReactNode, use, useEffect, useState } from "react";
import { IconButton } from "../controls/icon-button.tsx";
import { bridgeTo } from "../thread/bridge.ts";
import { useView } from "../thread/hooks.ts";
import type { Visit } from "./visit.ts";
import { useWords } from "./words.ts";

type Given = Pick<Feedback, "rating" | "comment">;

const Ratings = createContext({
  ratings: new Map<string, Given["rating"] | undefined>(),
  give: async (_messageId: string, _given?: Given) => {},
});

/** Holds the ratings of the thread that is shown. One is shown only once the server has it. */
export function WithRatings({ visit, children }: { visit: Visit; children: ReactNode }) {
  const [bridge] = useState(() => bridgeTo(visit.server, { threadId: visit.thread.id }));
  const [ratings, setRatings] = useState(use(Ratings).ratings);
  const isStored = useView(visit.thread, (view) => view.title !== undefined);
  useEffect(() => {
    if (!isStored) return;
    bridge.listFeedback().then(
      (all) => setRatings((since) => new Map([...all.map((one) => [one.messageId, one.rating] as const), ...since])),
      // The thumbs still work without the earlier ratings.
      () => {},
    );
  }, [bridge, isStored]);
  const give = async (messageId: string, given?: Given) => {
    await bridge.setFeedback(messageId, given);
    setRatings((others) => new Map(others).set(messageId, given?.rating));
    visit.host.emit("feedback", { threadId: bridge.threadId, messageId, ...given });
  };
  return <Ratings value={{ ratings, give }}>{children}</Ratings>;
}

export function Thumbs({ messageId }: { messageId: string }) {
  const say = useWords();
  const { ratings, give } = use(Ratings);
  const [step, setStep] = useState<"comment" | "thanks" | "failed">();
  const rating = ratings.get(messageId);
  const save = (given: Given | undefined, next?: typeof step) =>
    give(messageId, given).then(
      () => setStep(next),
      () => setStep("failed"),
    );
  const [comment, setComment] = useState("");
  return (
    <>
      <IconButton
        icon={ThumbsUp}
        label={say("helpful")}
        aria-pressed={rating === "up"}
        onClick={() => save(rating === "up" ? undefined : { rating: "up" })}
      />
      <IconButton
        icon={ThumbsDown}
        label={say("notHelpful")}
        aria-pressed={rating === "down"}
        onClick={() => (rating === "down" ? save(undefined) : save({ rating: "down" }, "comment"))}
      />
      <span className={step === "failed" ? "mistake" : "hint"} role="status">
        {(step === "thanks" || step === "failed") && say(step)}
      </span>
      {(step === "comment" || (step === "failed" && comment && rating === "down")) && (
        <form
          className="comment"
          onSubmit={(event) => {
            event.preventDefault();
            void save({ rating: "down", comment: comment.trim() || undefined }, "thanks");
          }}
        >
          <input
            className="input"
            aria-label={say("comment")}
            placeholder={say("comment")}
            maxLength={4000}
            value={comment}
            onChange={({ target }) => setComment(target.value)}
          />
          <button type="submit" className="button">
            {say("sendComment")}
          </button>
        </form>
      )}
    </>
  );
}
