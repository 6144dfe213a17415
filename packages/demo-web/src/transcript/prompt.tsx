import { contentToText, type UserMessage } from "@ag-ui/core";
import { Pencil } from "lucide-react";
import { use, useRef } from "react";
import { flushSync } from "react-dom";
import { directionOf } from "../content/direction.ts";
import { FilesOf } from "../content/file-button.tsx";
import { CopyButton } from "../controls/copy-button.tsx";
import { GrowingText } from "../controls/growing-text.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { focusAtEnd, isComposing, isSendKey } from "../controls/keys.ts";
import { useWords as useControlWords } from "../controls/words.ts";
import { remember, useRemembered } from "../thread/hooks.ts";
import { Attachment } from "./attachment.tsx";
import { LongText } from "./long-text.tsx";
import { Overrides } from "./overrides.ts";
import { useWords } from "./words.ts";

type Content = UserMessage["content"];

const attachmentsOf = (content: Content) =>
  typeof content === "string" ? [] : content.filter((part) => part.type !== "text");

interface Props {
  message: UserMessage;
  /** What the browser's storage knows the thread by. */
  threadName: string;
  /** Resolves to whether the new text has gone into the outbox. */
  onEdit(content: Content): Promise<boolean>;
}

const placeOfEdit = (threadName: string, { id }: UserMessage) =>
  ["sessionStorage", `edit:${threadName}:${id}`] as const;

/** Opens the editor of a message again, with the text of an edit that was not sent. */
export const reopenEdit = (threadName: string, edited: UserMessage): void =>
  remember([...placeOfEdit(threadName, edited)], JSON.stringify(contentToText(edited.content)));

/** A user's message. */
export function Prompt({ message, threadName, onEdit }: Props) {
  const say = useWords();
  const cancel = useControlWords()("cancel");
  const shown = useRef<HTMLDivElement>(null);
  // As JSON, since an edit may be empty.
  const [kept, keep] = useRemembered(...placeOfEdit(threadName, message));
  const draft: string | undefined = kept ? JSON.parse(kept) : undefined;
  const setDraft = (next: string | undefined) => keep(JSON.stringify(next) ?? "");
  const text = contentToText(message.content);
  if (draft === undefined) {
    return (
      <div ref={shown} className="prompt">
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
  const leave = () => {
    flushSync(() => setDraft(undefined));
    shown.current?.querySelector<HTMLElement>(".when-idle")?.focus();
  };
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
          if (event.key === "Escape" && !isComposing(event)) leave();
          else if (isSendKey(event)) void submit();
          else return;
          event.preventDefault();
        }}
      />
      <div className="buttons">
        <span className="hint">
          {say("editHint")} {filesStay && say("filesStay")}
        </span>
        <button type="button" className="button" onClick={leave}>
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
