import { CopilotChatConfigurationProvider, CopilotKitProvider } from "@copilotkit/react-core/v2";
import { createRoot } from "react-dom/client";
import { activityRenderers } from "./activities.tsx";
import { Chat } from "./chat.tsx";
import { Sidebar } from "./sidebar.tsx";
import "@copilotkit/react-core/v2/styles.css";
import "./style.css";

// The address names the thread, so that a reload comes back to it.
if (!location.hash) history.replaceState(null, "", `#${crypto.randomUUID()}`);

createRoot(document.body.appendChild(document.createElement("main"))).render(
  <CopilotKitProvider runtimeUrl="/api/copilotkit" renderActivityMessages={activityRenderers} enableInspector={false}>
    <CopilotChatConfigurationProvider threadId={location.hash.slice(1)}>
      <Sidebar />
      <Chat />
    </CopilotChatConfigurationProvider>
  </CopilotKitProvider>,
);
