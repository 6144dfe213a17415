import type { Problem } from "@codex-ag-ui/adapter/client";
import { SquareTerminal } from "lucide-react";
import { useState } from "react";
import { CopyButton } from "../controls/copy-button.tsx";
import { Dialog } from "../controls/dialog.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { bridgeTo, problemOf, type Server } from "../thread/bridge.ts";
import { type Agents, useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";

const TITLE = "Continue in the terminal";

export function ToTerminal({ server, thread, agents }: { server: Server; thread: OpenThread; agents: Agents }) {
  const agentId = useView(thread, (view) => view.agentId);
  const idle = useView(thread, (view) => view.phase === "idle" && view.interrupts.length === 0);
  const [answer, setAnswer] = useState<{ command: string } | Problem>();
  if (!agents.list?.find(({ id }) => id === agentId)?.capabilities.custom?.bridge?.terminal) return null;
  const handOver = () => bridgeTo(server).handOver(thread.id).catch(problemOf).then(setAnswer);
  return (
    <>
      <IconButton icon={SquareTerminal} label={TITLE} className="wide-only" disabled={!idle} onClick={handOver} />
      {answer && (
        <Dialog title={TITLE} onClose={() => setAnswer(undefined)}>
          {"command" in answer ? (
            <>
              <p>Run this on the server's machine.</p>
              <div className="to-copy">
                <code>{answer.command}</code>
                <CopyButton text={answer.command} label="Copy the command" />
              </div>
              <p className="hint">Quit there before you write here again. The next answer shows what you did there.</p>
            </>
          ) : (
            <p className="mistake">{answer.message}</p>
          )}
        </Dialog>
      )}
    </>
  );
}
