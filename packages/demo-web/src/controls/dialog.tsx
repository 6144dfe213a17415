import { type ReactNode, useEffect, useId, useRef } from "react";
import { useWords } from "./words.ts";

interface Props {
  title: string;
  /** Without one, it only tells something. */
  action?: string;
  destructive?: boolean;
  onConfirm?(): void;
  onClose(): void;
  children: ReactNode;
}

/** A modal form. The browser traps the focus in it, and gives the focus back when it closes. */
export function Dialog({ title, action, destructive, onConfirm, onClose, children }: Props) {
  const say = useWords();
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} className="dialog" aria-labelledby={titleId} onClose={onClose}>
      <form method="dialog" onSubmit={onConfirm}>
        <h2 id={titleId}>{title}</h2>
        {children}
        <div className="buttons">
          <button type="button" className="button" onClick={() => dialog.current?.close()}>
            {action ? say("cancel") : say("close")}
          </button>
          {action && (
            <button type="submit" className={`button ${destructive ? "destructive" : "primary"}`}>
              {action}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}
