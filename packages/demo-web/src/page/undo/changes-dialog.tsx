import type { BridgeAgent, ThreadDiff } from "@codex-ag-ui/adapter/client";
import { LoaderCircle, Undo2, X } from "lucide-react";
import { useEffect, useState } from "react";
import { EditCard } from "../../content/edit-card.tsx";
import { Brief } from "../../controls/fold.tsx";
import { IconButton } from "../../controls/icon-button.tsx";
import { useModal } from "../../controls/modal.ts";
import { problemOf } from "../../thread/bridge.ts";
import { Paths } from "./undo-dialog.tsx";

/** With more files than this, each diff starts folded. */
const FEW = 12;
/** Files that are listed at a time. */
const PAGE = 200;

interface Props {
  bridge: BridgeAgent;
  /** Without it, the whole thread's changes. */
  messageId: string | undefined;
  /** The changes are read again whenever this is another. */
  version: unknown;
  onUndo: (() => void) | undefined;
  onClose(): void;
}

export function ChangesDialog({ bridge, messageId, version, onUndo, onClose }: Props) {
  const { props, titleId, close } = useModal();
  const [{ diff, problem }, setAnswer] = useState<{ diff?: ThreadDiff; problem?: string }>({});
  const [listed, setListed] = useState(PAGE);
  useEffect(() => {
    let wanted = true;
    bridge.diff({ messageId }).then(
      (diff) => wanted && setAnswer({ diff }),
      (error) => wanted && setAnswer({ problem: problemOf(error).message }),
    );
    return () => {
      wanted = false;
    };
  }, [bridge, messageId, version]);

  const { changes = [], leftOut = [], turns = [] } = diff ?? {};
  return (
    <dialog {...props} className="dialog changes" onClose={onClose}>
      <header>
        <h2 id={titleId}>{messageId ? "Changes in this turn" : "Changes in this thread"}</h2>
        <IconButton icon={X} label="Close" onClick={close} />
      </header>
      <div className="list" tabIndex={0}>
        {!diff && !problem && <LoaderCircle className="spin" role="img" aria-label="Loading" />}
        {problem && <p>{problem}</p>}
        {diff && changes.length + leftOut.length === 0 && <p>No files are changed.</p>}
        <Brief value={changes.length > FEW}>
          {changes.slice(0, listed).map((change) => (
            <EditCard key={change.path} change={change} />
          ))}
        </Brief>
        {changes.length > listed && (
          <button type="button" className="button" onClick={() => setListed(listed + PAGE)}>
            Show more ({changes.length - listed} left)
          </button>
        )}
        {leftOut.length > 0 && (
          <>
            <p className="hint">Undo leaves these as they are, because they are too large or had been ignored:</p>
            <Paths paths={leftOut} />
          </>
        )}
        {turns.some((turn) => turn.cannotUndo) && (
          <p className="hint">The changes of a turn that cannot be undone are missing here.</p>
        )}
      </div>
      {onUndo && (
        <div className="buttons">
          <button
            type="button"
            className="button"
            onClick={() => {
              close();
              onUndo();
            }}
          >
            <Undo2 />
            {messageId ? "Undo this turn" : "Undo all"}
          </button>
        </div>
      )}
    </dialog>
  );
}
