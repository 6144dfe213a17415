import type { UserMessage } from "@ag-ui/core";
import type { OpenThread } from "../thread/open-thread.ts";
import type { Outgoing } from "../thread/outgoing.ts";
import { ProblemCard } from "./problem-card.tsx";
import { Bubble, reopenEdit } from "./prompt.tsx";
import { useWords } from "./words.ts";

interface Props {
  thread: OpenThread;
  entry: Outgoing;
  /** The server cannot be reached, so nothing is on its way. */
  cutOff: boolean;
  /** Puts a message back into the message field. */
  onEdit(message: UserMessage): void;
  /** The button that held the focus is going. */
  onDone(): void;
}

/** An entry of the outbox: how far it has come, and what the user can do about it. */
export function Unsent({ thread, entry, cutOff, onEdit, onDone }: Props) {
  const say = useWords();
  const { type, status, problem } = entry;
  const isStuck = status === "held" || problem !== undefined || cutOff;
  const progress = status === "held" ? "notSent" : isStuck ? "notSentYet" : status === "queued" ? "queued" : "sending";
  const button = (label: "discard" | "edit" | "sendNow", act: () => void) => (
    <button
      type="button"
      className="button"
      disabled={status === "sending"}
      onClick={() => {
        act();
        onDone();
      }}
    >
      {say(label)}
    </button>
  );
  const withdraw = () => thread.withdraw(entry);
  const edit = () => {
    withdraw();
    if (type !== "message") return;
    const { message } = entry;
    if (thread.view.latest.messages.some(({ id }) => id === message.id)) reopenEdit(thread.name, message);
    else onEdit(message);
  };
  return (
    <div className={`prompt unsent ${type === "message" ? "written" : ""} ${progress}`}>
      {type === "message" ? <Bubble content={entry.message.content} /> : <p className="bubble">{say("yourAnswer")}</p>}
      <p className="hint" role="status">
        {say(progress)} {type === "message" && entry.redo && isStuck && `· ${say("replaces")}`}
      </p>
      {isStuck && (
        <div className="buttons">
          {type === "message" && button("discard", withdraw)}
          {type !== "results" && button("edit", edit)}
          {button("sendNow", () => thread.sendNow(entry))}
        </div>
      )}
      {problem && thread.view.shown().ending?.type !== "disconnected" && (
        <ProblemCard
          problem={problem}
          title={say(problem.code === "budget_exceeded" ? "budgetSpent" : "refused")}
          calm={problem.code === "budget_exceeded"}
        />
      )}
    </div>
  );
}
