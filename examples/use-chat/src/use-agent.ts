import { useChat } from "@ai-sdk/react";
import { type InferUITools, tool } from "ai";
import { AgentTransport, type AgentUIMessage, hasAllAnswers } from "codex-ag-ui/ai-sdk";
import { BridgeAgent } from "codex-ag-ui/client";
import { useEffect } from "react";
import { z } from "zod";

const theme = z.object({ theme: z.enum(["light", "dark"]) });
const tools = { set_theme: tool({ description: "Sets the page's theme.", inputSchema: theme, outputSchema: theme }) };

export type Message = AgentUIMessage<InferUITools<typeof tools>>;
export type Part = Message["parts"][number];
export type Agent = ReturnType<typeof useAgent>;

const agent = new BridgeAgent({ url: import.meta.env.VITE_SERVER_URL ?? "http://127.0.0.1:8787" });
const transport = new AgentTransport(agent, {
  tools,
  get context() {
    return [{ description: "The page's theme", value: document.documentElement.className || "light" }];
  },
});

export function useAgent(id: string) {
  const chat = useChat<Message>({
    id,
    transport,
    resume: true,
    sendAutomaticallyWhen: hasAllAnswers,
    onToolCall({ toolCall }) {
      if (toolCall.dynamic || toolCall.toolName !== "set_theme") return;
      document.documentElement.className = toolCall.input.theme;
      void chat.addToolOutput({ tool: "set_theme", toolCallId: toolCall.toolCallId, output: toolCall.input });
    },
  });
  const { setMessages } = chat;
  useEffect(() => transport.sync({ id, setMessages }), [id, setMessages]);
  return chat;
}
