// One page for all of the dojo's features. `?feature=` names the component that goes beside the chat.

import { CopilotKit } from "@copilotkit/react-core";
import {
  a2uiDefaultTheme,
  CopilotChat,
  CopilotChatAssistantMessage,
  CopilotChatConfigurationProvider,
  CopilotKitProvider,
  createA2UIMessageRenderer,
} from "@copilotkit/react-core/v2";
import { useState } from "react";
import { createRoot } from "react-dom/client";
import * as features from "./features.tsx";
import "@copilotkit/react-core/v2/styles.css";

const query = new URLSearchParams(location.search);
const [, Feature] = Object.entries(features).find(([name]) => name === query.get("feature")) ?? [];
const Provider = query.get("provider") === "v2" ? CopilotKitProvider : CopilotKit;

/** The page answers a click on `mute` itself. All other clicks go to the agent. */
function onAction({ name }) {
  if (name !== "mute") return;
  document.title = "Muted";
  return null;
}
const renderers =
  Feature === features.Drawing ? [createA2UIMessageRenderer({ theme: a2uiDefaultTheme, onAction })] : [];

/** docs/integrations.md says why this needs a `key`. */
const Markdown = ({ content }) => <CopilotChatAssistantMessage.MarkdownRenderer key={content} content={content} />;

function Chat() {
  const [problem, setProblem] = useState();
  return (
    <>
      {problem && <p role="alert">{problem}</p>}
      <CopilotChat
        attachments={{ enabled: true }}
        labels={{ chatInputPlaceholder: "Ask Codex" }}
        messageView={{ assistantMessage: { markdownRenderer: Markdown } }}
        onError={({ error }) => setProblem(error?.message)}
      />
    </>
  );
}

createRoot(document.querySelector("main")).render(
  <Provider
    runtimeUrl="/api"
    useSingleEndpoint={false}
    showDevConsole={false}
    enableInspector={false}
    renderActivityMessages={renderers}
  >
    <CopilotChatConfigurationProvider threadId={query.get("thread")}>
      <aside>{Feature && <Feature />}</aside>
      <Chat />
    </CopilotChatConfigurationProvider>
  </Provider>,
);
