import {
  MessagePartPrimitive,
  MessagePrimitive,
  type ToolCallMessagePartProps,
  useAuiState,
} from "@assistant-ui/react";
import { MarkdownTextPrimitive } from "@assistant-ui/react-markdown";
import type { Activities, ApplyPatchArgs, ShellArgs, ShellResult, ToolResult } from "codex-ag-ui/client";
import type { ReactNode } from "react";
import { ToolApproval } from "./approvals.tsx";

/** How each part of an assistant message looks. An activity arrives as the data part `agui-activity/<type>`. */
export const parts: MessagePrimitive.Parts.Props["components"] = {
  // A model's image would be fetched from wherever it says.
  Text: () => <MarkdownTextPrimitive disallowedElements={["img"]} />,
  Reasoning: ({ text }) => <p className="notice">{text}</p>,
  tools: {
    by_name: { shell: Command, apply_patch: Edit },
    Fallback: OtherTool,
  },
  data: { by_name: { "agui-activity/plan": Plan, "agui-activity/notice": Notice } },
};

function Command(call: ToolCallMessagePartProps<Partial<ShellArgs>>) {
  // Until there is a result, the output grows in activities that name the call. After an approval, those are in
  // the next message.
  const live = useAuiState(({ thread }) =>
    thread.messages
      .flatMap(({ parts }) => parts)
      .flatMap((part) => (part.type === "data" && part.name === "agui-activity/command_output" ? [part.data] : []))
      .flatMap(({ toolCallId, chunks }: Activities["command_output"]) => (toolCallId === call.toolCallId ? chunks : []))
      .join(""),
  );
  return (
    <Card call={call} title={`$ ${call.args.command ?? ""}`}>
      <pre>{(call.result as ShellResult | undefined)?.output ?? live}</pre>
    </Card>
  );
}

function Edit(call: ToolCallMessagePartProps<Partial<ApplyPatchArgs>>) {
  const { changes = [] } = call.args;
  return (
    <Card call={call} title={`Edit ${changes.map(({ path }) => path).join(", ")}`}>
      <pre>{changes.map(({ diff }) => diff).join("")}</pre>
    </Card>
  );
}

/** Web search, MCP tools, the app's own, and the call that starts a sub-agent, which holds that agent's messages. */
function OtherTool(call: ToolCallMessagePartProps) {
  return (
    <Card call={call} title={call.toolName}>
      <div className="nested">
        <MessagePartPrimitive.Messages>
          {() => <MessagePrimitive.Parts components={parts} />}
        </MessagePartPrimitive.Messages>
      </div>
    </Card>
  );
}

function Card({ call, title, children }: { call: ToolCallMessagePartProps; title: string; children?: ReactNode }) {
  // Stop cuts the stream, so the result that says "cancelled" never arrives.
  const wasStopped = useAuiState(({ thread, message }) =>
    thread.messages.slice(message.index).some(({ status }) => status?.type === "incomplete"),
  );
  const unanswered = wasStopped ? "cancelled" : "pending";
  const status = call.result === undefined ? unanswered : ((call.result as Partial<ToolResult>).status ?? "completed");
  return (
    <section className="card" aria-label={title}>
      <header>
        <code>{title}</code>
        <output className={status}>{status}</output>
      </header>
      {children}
      <ToolApproval {...call} />
    </section>
  );
}

function Plan({ data }: { data: Activities["plan"] }) {
  return (
    <ol className="plan" aria-label="Plan">
      {data.steps.map(({ text, status }) => (
        <li key={text} className={status}>
          {text}
        </li>
      ))}
    </ol>
  );
}

function Notice({ data }: { data: Activities["notice"] }) {
  return <p className="notice">{data.message}</p>;
}
