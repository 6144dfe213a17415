import { type ContentPart, contentToText, type UserMessage } from "@ag-ui/core";
import { Paperclip, Pencil } from "lucide-react";
import { useState } from "react";
import { Picture } from "../content/links.tsx";
import { CopyButton } from "../controls/copy-button.tsx";
import { GrowingText } from "../controls/growing-text.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { focusAtEnd, isComposing, isPlainEnter } from "../controls/keys.ts";
import { StoredImage } from "./stored-image.tsx";

type Content = UserMessage["content"];

const attachmentsOf = (content: Content) =>
  typeof content === "string" ? [] : content.filter((part) => part.type !== "text");

/** A user's message. `onEdit` resolves to whether the new text was accepted. */
export function Prompt({ message, onEdit }: { message: UserMessage; onEdit(content: Content): Promise<boolean> }) {
  const [draft, setDraft] = useState<string>();
  const text = contentToText(message.content);
  if (draft === undefined) {
    return (
      <div className="prompt">
        <Bubble content={message.content} />
        <div className="actions">
          <CopyButton text={text} label="Copy message" />
          <IconButton icon={Pencil} label="Edit message" className="when-idle" onClick={() => setDraft(text)} />
        </div>
      </div>
    );
  }

  const attachments = attachmentsOf(message.content);
  const submit = async () => {
    if (draft.trim() === "") return;
    if (await onEdit(attachments.length > 0 ? [{ type: "text", text: draft }, ...attachments] : draft))
      setDraft(undefined);
  };
  return (
    <div className="prompt-editor">
      <GrowingText
        ref={focusAtEnd}
        aria-label="Edited message"
        value={draft}
        onChange={({ target }) => setDraft(target.value)}
        onKeyDown={(event) => {
          if (event.key === "Escape" && !isComposing(event)) setDraft(undefined);
          else if (isPlainEnter(event)) void submit();
          else return;
          event.preventDefault();
        }}
      />
      <div className="buttons">
        <span className="hint">Replaces all that follows. Files stay as they are.</span>
        <button type="button" className="button" onClick={() => setDraft(undefined)}>
          Cancel
        </button>
        <button type="button" className="button primary when-idle" disabled={draft.trim() === ""} onClick={submit}>
          Send again
        </button>
      </div>
    </div>
  );
}

export function Bubble({ content }: { content: Content }) {
  const text = contentToText(content);
  const attachments = attachmentsOf(content);
  return (
    <>
      {attachments.length > 0 && (
        <div className="attachments">
          {attachments.map((part, index) => (
            <Attachment key={index} part={part} />
          ))}
        </div>
      )}
      {text && (
        <p className="bubble" dir="auto">
          <span className="unseen-label">You: </span>
          {text}
        </p>
      )}
    </>
  );
}

function Attachment({ part }: { part: Exclude<ContentPart, { type: "text" }> }) {
  const name = String(part.metadata?.filename ?? `Attached ${part.type}`);
  if (part.type !== "image") {
    return (
      <span className="remote-image">
        <Paperclip />
        {name}
      </span>
    );
  }
  const { source } = part;
  if (source.type === "url" && source.value.startsWith("/threads/"))
    return <StoredImage key={source.value} link={source.value} alt={name} />;
  return (
    <Picture
      source={source.type === "data" ? `data:${source.mimeType};base64,${source.value}` : source.value}
      alt={name}
    />
  );
}
