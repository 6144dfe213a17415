import { HttpAgent } from "@ag-ui/client";
import { AssistantRuntimeProvider } from "@assistant-ui/react";
import { useAgUiRuntime } from "@assistant-ui/react-ag-ui";
import { createRoot } from "react-dom/client";
import { Sidebar } from "./sidebar.tsx";
import { Thread } from "./thread.tsx";
import "./style.css";

const agent = new HttpAgent({ url: import.meta.env.VITE_AGENT_URL ?? "http://127.0.0.1:8787/agent" });

// The client forgets an interrupt only when the run that answers it finishes. If that run is stopped or fails,
// it would refuse every later message.
agent.subscribe({
  onRunStartedEvent() {
    agent.pendingInterrupts = [];
  },
});

function App() {
  return (
    <AssistantRuntimeProvider runtime={useAgUiRuntime({ agent })}>
      <Sidebar />
      <Thread />
    </AssistantRuntimeProvider>
  );
}

createRoot(document.body.appendChild(document.createElement("main"))).render(<App />);
