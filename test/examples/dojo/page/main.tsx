// One page for all of the dojo's features. `?feature=` names the component that goes beside the chat.

import { CopilotKit } from "@copilotkit/react-core";
import { CopilotChat, CopilotChatAssistantMessage } from "@copilotkit/react-core/v2";
import { createRoot } from "react-dom/client";
import * as features from "./features.tsx";
import "@copilotkit/react-core/v2/styles.css";

const query = new URLSearchParams(location.search);
const [, Feature] = Object.entries(features).find(([name]) => name === query.get("feature")) ?? [];

/** docs/integrations.md says why this needs a `key`. */
const Markdown = ({ content }) => <CopilotChatAssistantMessage.MarkdownRenderer key={content} content={content} />;

createRoot(document.querySelector("main")).render(
  <CopilotKit runtimeUrl="/api" useSingleEndpoint={false} showDevConsole={false} enableInspector={false}>
    <aside>{Feature && <Feature />}</aside>
    <CopilotChat
      threadId={query.get("thread")}
      attachments={{ enabled: true }}
      labels={{ chatInputPlaceholder: "Ask Codex" }}
      messageView={{ assistantMessage: { markdownRenderer: Markdown } }}
    />
  </CopilotKit>,
);
