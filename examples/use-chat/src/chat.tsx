import { type SubmitEvent, useState } from "react";
import { PartView } from "./parts.tsx";
import { type Agent, type Message, useAgent } from "./use-agent.ts";

export function Chat({ id }: { id: string }) {
  const chat = useAgent(id);
  const { messages, error, status } = chat;
  const isBusy = status === "submitted" || status === "streaming";
  // A turn that fails has its error as a part. One that could not start has only this.
  const isShown = messages.at(-1)?.parts.some(({ type }) => type === "data-error");
  return (
    <main aria-busy={isBusy}>
      <div className="scroller">
        <div role="log">
          {messages.map((message) => (
            <MessageView key={message.id} message={message} chat={chat} />
          ))}
          {error && !isShown && <p role="alert">{error.message}</p>}
        </div>
      </div>
      <Composer chat={chat} isBusy={isBusy} />
    </main>
  );
}

function MessageView({ message, chat }: { message: Message; chat: Agent }) {
  const { id: messageId, role, parts, metadata } = message;
  function edit() {
    const text = prompt("Edit your message", parts.find((part) => part.type === "text")?.text);
    if (text) void chat.sendMessage({ messageId, text, files: parts.filter((part) => part.type === "file") });
  }
  return (
    <article className={role}>
      {parts.map((part, index) => (
        <PartView key={index} part={part} chat={chat} />
      ))}
      <footer>
        <button type="button" onClick={role === "user" ? edit : () => chat.regenerate({ messageId })}>
          {role === "user" ? "Edit" : "Regenerate"}
        </button>
        {metadata?.usage && <span>{metadata.usage.totalTokens} tokens</span>}
      </footer>
    </article>
  );
}

function Composer({ chat, isBusy }: { chat: Agent; isBusy: boolean }) {
  const [planning, setPlanning] = useState(false);
  function send(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    const { text, files } = event.currentTarget.elements as unknown as Record<"text" | "files", HTMLInputElement>;
    const body = planning ? { bridge: { mode: "plan" } } : {};
    void chat.sendMessage({ text: text.value, files: files.files ?? undefined }, { body });
    text.value = "";
    files.value = "";
  }
  return (
    <form className="composer" onSubmit={send}>
      <input name="text" placeholder="Ask Codex" aria-label="Message" autoComplete="off" required />
      <input name="files" type="file" aria-label="Attach" multiple />
      <label>
        <input type="checkbox" checked={planning} onChange={({ target }) => setPlanning(target.checked)} /> Plan first
      </label>
      {isBusy && (
        <button type="button" onClick={chat.stop}>
          Stop
        </button>
      )}
      <button type="submit">Send</button>
    </form>
  );
}
