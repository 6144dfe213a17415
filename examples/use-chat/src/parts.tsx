import { getToolName, isToolUIPart } from "ai";
import Markdown from "react-markdown";
import { Approval, Question } from "./answers.tsx";
import type { Agent, Part } from "./use-agent.ts";

type ToolPart = Extract<Part, { toolCallId: string }>;

export function PartView({ part, chat }: { part: Part; chat: Agent }) {
  if (isToolUIPart(part)) return <Tool part={part} chat={chat} />;
  switch (part.type) {
    case "text":
      // A model's image would be fetched from wherever it says.
      return <Markdown disallowedElements={["img"]}>{part.text}</Markdown>;
    case "reasoning":
      return <p className="notice">{part.text}</p>;
    case "file":
      if (part.url.startsWith("data:image/")) return <img src={part.url} alt={part.filename ?? "An image"} />;
      return <p className="notice">{part.filename}</p>;
    case "data-plan":
      return (
        <ol className="plan" aria-label="Plan">
          {part.data.steps.map(({ text, status }) => (
            <li key={text} className={status}>
              {text}
            </li>
          ))}
        </ol>
      );
    case "data-diff":
      return (
        <details className="card">
          <summary>All changes</summary>
          <pre>{part.data.diff}</pre>
        </details>
      );
    case "data-notice":
      return <p className="notice">{part.data.message}</p>;
    case "data-message":
      return typeof part.data.content === "string" && <blockquote>{part.data.content}</blockquote>;
    case "data-error":
      return <p role="alert">{part.data.message}</p>;
    default:
      return null;
  }
}

function Tool({ part, chat }: { part: ToolPart; chat: Agent }) {
  const { title, body } = describe(part);
  const status = statusOf(part);
  return (
    <section className="card" aria-label={title}>
      <header>
        <code>{title}</code>
        <output className={status}>{status}</output>
      </header>
      <pre>{part.errorText ?? body}</pre>
      {part.state === "approval-requested" && <Approval approval={part.approval} chat={chat} />}
      {part.type === "tool-interrupt" && part.state === "input-available" && (
        <Question interrupt={part.input} chat={chat} />
      )}
    </section>
  );
}

function describe(part: ToolPart): { title: string; body?: string } {
  if (part.state === "input-streaming") return { title: getToolName(part) };
  // While a command runs, its output so far is a `preliminary` one.
  if (part.type === "tool-shell") return { title: `$ ${part.input?.command}`, body: part.output?.output };
  if (part.type === "tool-interrupt") {
    const { message = "A question", responseSchema } = part.input ?? {};
    const answers = Object.entries(part.output ?? {}).filter(
      ([name]) => !responseSchema?.properties?.[name]?.writeOnly,
    );
    return { title: message, body: answers.map(([, answer]) => answer).join("\n") };
  }
  if (part.type !== "tool-apply_patch") return { title: getToolName(part) };
  const changes = part.input?.changes ?? [];
  return {
    title: `Edit ${changes.map(({ path }) => path).join(", ")}`,
    body: changes.map(({ diff }) => diff).join(""),
  };
}

function statusOf(part: ToolPart): string {
  if (part.state === "approval-requested") return "waiting";
  if (part.state === "output-denied") return "denied";
  if (part.state === "output-error") return "failed";
  return part.state === "output-available" && !part.preliminary ? "done" : "running";
}
