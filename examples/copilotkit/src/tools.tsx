import { useAgent, useDefaultRenderTool, useRenderTool } from "@copilotkit/react-core/v2";
import type { ShellResult, ToolResult } from "codex-ag-ui/client";
import { z } from "zod";
import { Card, Diff } from "./card.tsx";

/** CopilotKit shows nothing for a tool call until it has a renderer. */
export function useCodexTools() {
  useRenderTool({
    name: "shell",
    parameters: z.object({ command: z.string() }),
    render: ({ toolCallId, parameters, result }) => (
      <Command id={toolCallId} command={parameters.command} result={parse<ShellResult>(result)} />
    ),
  });
  useRenderTool({
    name: "apply_patch",
    parameters: z.object({ changes: z.array(z.object({ path: z.string(), diff: z.string().optional() })) }),
    render: ({ parameters: { changes = [] }, result }) => (
      <Card title={`Edit ${changes.map(({ path }) => path).join(", ")}`} status={parse(result)?.status ?? "pending"}>
        <Diff text={changes.map(({ diff }) => diff).join("")} />
      </Card>
    ),
  });
  // Web search, MCP tools and the app's own.
  useDefaultRenderTool();
}

/** The result of each of Codex's own tools is JSON. */
const parse = <Result extends ToolResult>(result?: string): Result | undefined => result && JSON.parse(result);

function Command({ id, command, result }: { id: string; command?: string; result?: ShellResult }) {
  // Until there is a result, the output grows in activities that name the call.
  const live = useAgent().agent.messages.flatMap((message) =>
    message.role === "activity" && message.activityType === "command_output" && message.content.toolCallId === id
      ? message.content.chunks
      : [],
  );
  return (
    <Card title={`$ ${command ?? ""}`} status={result?.status ?? "pending"}>
      <pre>{result?.output ?? live.join("")}</pre>
    </Card>
  );
}
