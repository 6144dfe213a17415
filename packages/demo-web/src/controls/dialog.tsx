import { type ReactNode, type SyntheticEvent, useState } from "react";
import { useModal } from "./modal.ts";
import { useWords } from "./words.ts";

interface Props {
  title: string;
  /** Without one, it only tells something. */
  action?: string;
  destructive?: boolean;
  onConfirm?(): void;
  /** For an action that can fail: it resolves to why it did. The dialog then says so, and keeps what was entered. */
  attempt?(): Promise<string | undefined>;
  onClose(): void;
  children: ReactNode;
}

/** A modal form. */
export function Dialog({ title, action, destructive, onConfirm, attempt, onClose, children }: Props) {
  const say = useWords();
  const { props, titleId, close } = useModal();
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<string>();

  async function submit(event: SyntheticEvent): Promise<void> {
    if (!attempt) return onConfirm?.();
    event.preventDefault();
    if (busy) return;
    setBusy(true);
    setFailure(undefined);
    const why = await attempt();
    setBusy(false);
    setFailure(why);
    if (why === undefined) close();
  }

  return (
    <dialog {...props} className="dialog" onClose={onClose}>
      <form method="dialog" onSubmit={submit}>
        <h2 id={titleId}>{title}</h2>
        {children}
        {failure && (
          <p className="mistake" role="alert">
            {failure}
          </p>
        )}
        <div className="buttons">
          <button type="button" className="button" onClick={close}>
            {action ? say("cancel") : say("close")}
          </button>
          {action && (
            <button type="submit" className={`button ${destructive ? "destructive" : "primary"}`} aria-busy={busy}>
              {action}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}
