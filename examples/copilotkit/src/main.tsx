import { CopilotKitProvider } from "@copilotkit/react-core/v2";
import { createRoot } from "react-dom/client";
import { activityRenderers } from "./activities.tsx";
import { Chat } from "./chat.tsx";
import { Sidebar } from "./sidebar.tsx";
import "@copilotkit/react-core/v2/styles.css";
import "./style.css";

createRoot(document.body.appendChild(document.createElement("main"))).render(
  <CopilotKitProvider runtimeUrl="/api/copilotkit" renderActivityMessages={activityRenderers} enableInspector={false}>
    <Sidebar />
    <Chat />
  </CopilotKitProvider>,
);
