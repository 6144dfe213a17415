import type { AgentProcess, BridgeAgent } from "@codex-ag-ui/adapter/client";
import { Square } from "lucide-react";
import { useEffect, useState } from "react";
import { Exact } from "../../content/exact.tsx";
import { problemOf } from "../../thread/bridge.ts";
import { useView } from "../../thread/hooks.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import { usePolling } from "./loading.tsx";

interface Props {
  bridge: BridgeAgent;
  thread: OpenThread;
  /** A row has gone with the focus in it. */
  onStopped(): void;
}

/** The commands that the agent has left running, each with a button that ends it. */
export function Processes({ bridge, thread, onStopped }: Props) {
  const [processes, setProcesses] = useState<AgentProcess[]>([]);
  const [problem, setProblem] = useState<string>();
  const phase = useView(thread, (view) => view.phase);
  const read = async () => setProcesses(await bridge.listProcesses());
  useEffect(() => void read().catch(() => {}), [bridge, phase]);
  // Only a turn can add one.
  usePolling(read, processes.length > 0 || phase === "running");

  async function stop(id: string): Promise<void> {
    try {
      await bridge.endProcess(id);
    } catch (error) {
      // One that is not found has ended by itself.
      if (Object(error).status !== 404) return setProblem(problemOf(error).message);
    }
    setProblem(undefined);
    setProcesses((all) => all.filter((one) => one.id !== id));
    onStopped();
  }

  if (processes.length === 0) return null;
  return (
    <section className="processes" aria-label="Running commands">
      <h2>Running commands</h2>
      <ul>
        {processes.map(({ id, command }) => (
          <li key={id}>
            <span className="light running" />
            <code className="subject" title={command}>
              <Exact text={command} />
            </code>
            <button type="button" className="pill" aria-label={`Stop ${command}`} onClick={() => stop(id)}>
              <Square />
              Stop
            </button>
          </li>
        ))}
      </ul>
      {problem && (
        <p className="mistake" role="alert">
          {problem}
        </p>
      )}
    </section>
  );
}
