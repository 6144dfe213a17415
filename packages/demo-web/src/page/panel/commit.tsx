import type { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { CircleCheck, GitCommitHorizontal } from "lucide-react";
import { useState } from "react";
import { Dialog } from "../../controls/dialog.tsx";
import { problemOf } from "../../thread/bridge.ts";
import { useRemembered, useView } from "../../thread/hooks.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import { isAtRest } from "../../thread/view.ts";

/** A commit that has been made from this page. */
export interface Committed {
  commit: string;
  branch: string;
  isPushed: boolean;
}

interface Props {
  bridge: BridgeAgent;
  thread: OpenThread;
  onCommitted(committed: Committed): void;
}

/** The button, and the form that it opens. */
export function Commit({ bridge, thread, onCommitted }: Props) {
  const [isOpen, setOpen] = useState(false);
  const [message, setMessage] = useRemembered("sessionStorage", `commit:${thread.name}`);
  const [pushes, setPushes] = useRemembered("localStorage", "push");
  const isFree = useView(thread, isAtRest);
  const push = pushes !== "";

  async function attempt(): Promise<string | undefined> {
    try {
      onCommitted({ ...(await bridge.commit({ message, push })), isPushed: push });
      setMessage("");
      return undefined;
    } catch (error) {
      const { code, commit, branch } = Object(error);
      if (code === "push_refused") onCommitted({ commit, branch, isPushed: false });
      return problemOf(error).message;
    }
  }

  return (
    <>
      <button
        type="button"
        className="button"
        aria-disabled={!isFree}
        title={isFree ? undefined : "You can commit once the turn has ended"}
        onClick={() => setOpen(isFree)}
      >
        <GitCommitHorizontal />
        Commit
      </button>
      {isOpen && (
        <Dialog
          title="Commit the changes"
          action={push ? "Commit and push" : "Commit"}
          attempt={attempt}
          onClose={() => setOpen(false)}
        >
          <p>All that has changed in the thread's folder goes into one commit, in your name.</p>
          <textarea
            className="input"
            aria-label="Commit message"
            placeholder="What has changed, and why?"
            rows={3}
            dir="auto"
            required
            value={message}
            onChange={({ target }) => setMessage(target.value)}
          />
          <label className="undo-choice">
            <input type="checkbox" checked={push} onChange={({ target }) => setPushes(target.checked ? "yes" : "")} />
            Push the branch
          </label>
        </Dialog>
      )}
    </>
  );
}

export function CommitNote({ commit, branch, isPushed }: Committed) {
  return (
    <p className="committed" role="status">
      <CircleCheck />
      <span>
        {isPushed ? "Pushed" : "Committed"} <code>{commit.slice(0, 7)}</code> to <code>{branch}</code>
        {isPushed ? "." : ", and not pushed."}
      </span>
    </p>
  );
}
