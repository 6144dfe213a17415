import type { ReactNode } from "react";
import { useModal } from "./modal.ts";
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

/** A modal form. */
export function Dialog({ title, action, destructive, onConfirm, onClose, children }: Props) {
  const say = useWords();
  const { props, titleId, close } = useModal();
  return (
    <dialog {...props} className="dialog" onClose={onClose}>
      <form method="dialog" onSubmit={onConfirm}>
        <h2 id={titleId}>{title}</h2>
        {children}
        <div className="buttons">
          <button type="button" className="button" onClick={close}>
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
