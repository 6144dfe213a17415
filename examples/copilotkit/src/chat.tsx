import {
  CopilotChat,
  CopilotChatAssistantMessage,
  useAgent,
  useConfigureSuggestions,
  useCopilotKit,
} from "@copilotkit/react-core/v2";
import { useState } from "react";
import { useApprovals } from "./approvals.tsx";
import { useCodexTools } from "./tools.tsx";

export function Chat() {
  const { copilotkit } = useCopilotKit();
  const { agent } = useAgent();
  const [problem, setProblem] = useState<string>();
  useCodexTools();
  useApprovals();
  useConfigureSuggestions({
    providerAgentId: "suggestions",
    instructions: "Suggest small coding tasks.",
    available: "always",
    maxSuggestions: 4,
  });

  /** Codex's history follows the transcript, so running a shorter or changed one is all that a rewind takes. */
  function rerunFrom(id: string, edit?: string) {
    const before = agent.messages.slice(0, agent.messages.findIndex((message) => message.id === id) + 1);
    const at = before.findLastIndex(({ role }) => role === "user");
    const prompt = edit ? { id: crypto.randomUUID(), role: "user" as const, content: edit } : before[at];
    agent.setMessages([...before.slice(0, at), prompt]);
    void copilotkit.runAgent({ agent });
  }

  return (
    <div className="chat">
      {problem && (
        <p role="alert">
          {problem}
          <button type="button" onClick={() => setProblem(undefined)}>
            Dismiss
          </button>
        </p>
      )}
      <CopilotChat
        attachments={{ enabled: true, accept: "image/*" }}
        labels={{ chatInputPlaceholder: "Ask Codex" }}
        onError={(event) => setProblem("error" in event ? event.error.message : undefined)}
        messageView={{
          assistantMessage: { markdownRenderer: Markdown, onRegenerate: ({ id }) => rerunFrom(id) },
          userMessage: {
            onEditMessage({ message }) {
              const edit = window.prompt("Edit your message", String(message.content));
              if (edit) rerunFrom(message.id, edit);
            },
          },
        }}
      />
    </div>
  );
}

/**
 * CopilotKit's renderer redraws a paragraph only when its source position changes, and rehype-harden 1.1.12 removes
 * those positions. Without the `key`, a streamed answer stops at its first words.
 */
function Markdown({ content }: { content: string }) {
  return (
    <CopilotChatAssistantMessage.MarkdownRenderer key={content} content={content} mode="static" components={noImages} />
  );
}

/** A model's image would be fetched from wherever it says. */
const noImages = { img: () => null };
