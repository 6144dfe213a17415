import { contentToText, type UserMessage } from "@ag-ui/core";
import { Pencil } from "lucide-react";
import { use, useState } from "react";
import { directionOf } from "../content/direction.ts";
import { FilesOf } from "../content/file-button.tsx";
import { CopyButton } from "../controls/copy-button.tsx";
import { GrowingText } from "../controls/growing-text.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { focusAtEnd, isComposing, isPlainEnter } from "../controls/keys.ts";
import { useWords as useControlWords } from "../controls/words.ts";
import { Attachment } from "./attachment.tsx";
import { LongText } from "./long-text.tsx";
import { Overrides } from "./overrides.ts";
import { useWords } from "./words.ts";

type Content = UserMessage["content"];

const attachmentsOf = (content: Content) =>
  typeof content === "string" ? [] : content.filter((part) => part.type !== "text");

/** A user's message. `onEdit` resolves to whether the new text was accepted. */
export function Prompt({ message, onEdit }: { message: UserMessage; onEdit(content: Content): Promise<boolean> }) {
  const say = useWords();
  const cancel = useControlWords()("cancel");
  const [draft, setDraft] = useState<string>();
  const text = contentToText(message.content);
  if (draft === undefined) {
    return (
      <div className="prompt">
        <Bubble content={message.content} />
        <div className="actions">
          <CopyButton text={text} label={say("copyMessage")} />
          <IconButton icon={Pencil} label={say("editMessage")} className="when-idle" onClick={() => setDraft(text)} />
        </div>
      </div>
    );
  }

  const attachments = attachmentsOf(message.content);
  // Where there is undo, a dialog asks about the files.
  const filesStay = use(FilesOf) && !use(Overrides).beforeRedo;
  const submit = async () => {
    if (draft.trim() === "") return;
    if (await onEdit(attachments.length > 0 ? [{ type: "text", text: draft }, ...attachments] : draft))
      setDraft(undefined);
  };
  return (
    <div className="prompt-editor">
      <GrowingText
        ref={focusAtEnd}
        aria-label={say("editedMessage")}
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
        <span className="hint">
          {say("editHint")} {filesStay && say("filesStay")}
        </span>
        <button type="button" className="button" onClick={() => setDraft(undefined)}>
          {cancel}
        </button>
        <button type="button" className="button primary when-idle" disabled={draft.trim() === ""} onClick={submit}>
          {say("sendAgain")}
        </button>
      </div>
    </div>
  );
}

export function Bubble({ content }: { content: Content }) {
  const say = useWords();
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
        <LongText text={text} over={24} keep={10}>
          {(shown) => (
            <p className="bubble" dir={directionOf(text)}>
              <span className="unseen-label">{say("you")} </span>
              {shown}
            </p>
          )}
        </LongText>
      )}
    </>
  );
}
