import { contentToText } from "@ag-ui/core";
import { ArrowUp, Paperclip, Square, X } from "lucide-react";
import { type RefObject, use, useRef } from "react";
import { GrowingText } from "../controls/growing-text.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { isComposing, isPlainEnter } from "../controls/keys.ts";
import { useRemembered, useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { lastPromptIn } from "../thread/view.ts";
import { Assistance, type FieldProps } from "./assistance.ts";
import { toPart, type useAttachments } from "./attachments.ts";
import type { Choices } from "./choices.ts";
import { useDraftName } from "./kept.ts";
import { Pickers } from "./pickers.tsx";
import { Review } from "./review.tsx";
import { useWords } from "./words.ts";

interface Props {
  thread: OpenThread;
  choices: Choices;
  attached: ReturnType<typeof useAttachments>;
  pickers: boolean;
  placeholder: string;
  field: RefObject<HTMLTextAreaElement | null>;
}

const PlainField = ({ choices, setText, ...field }: FieldProps) => <GrowingText {...field} />;

export function Composer({ thread, choices, attached, pickers, placeholder, field }: Props) {
  const say = useWords();
  const phase = useView(thread, (view) => view.phase);
  const [text, setText] = useRemembered("sessionStorage", `draft:${thread.scope}${useDraftName(thread)}`);
  const chooser = useRef<HTMLInputElement>(null);
  const { files, mistakes } = attached;
  const { agent, can } = choices;
  const assistance = use(Assistance);
  const takes = agent?.capabilities.multimodal?.input;
  const Field = assistance?.Field ?? PlainField;
  const busy = phase === "running" || phase === "stopping";
  const written = text.trim() !== "" || files.length > 0;

  const send = async () => {
    if (!written || !agent) return;
    setText("");
    attached.change(() => []);
    const parts = [...(text.trim() ? [{ type: "text" as const, text }] : []), ...files.map(toPart)];
    const content = files.length > 0 ? parts : text;
    if (await (assistance ? assistance.send(content, choices) : thread.send(content))) return;
    // It was refused, so it comes back, ahead of anything typed since.
    const since = field.current?.value ?? "";
    setText(since === "" || since === text ? text : `${text}\n${since}`);
    attached.change((others) => [...files, ...others]);
  };

  return (
    <div className="composer">
      {files.length > 0 && (
        <ul className="attachments" aria-label={say("attached")}>
          {files.map((file) => (
            <li key={file.id}>
              {file.type === "image" ? (
                <img src={file.url} alt={file.name} />
              ) : (
                <span className="file-chip">
                  <Paperclip />
                  <bdi>{file.name}</bdi>
                </span>
              )}
              <IconButton
                icon={X}
                label={say("remove", { name: file.name })}
                onClick={() => attached.change((all) => all.filter((other) => other !== file))}
              />
            </li>
          ))}
        </ul>
      )}
      {mistakes.length > 0 && (
        <p className="mistake" role="alert">
          {mistakes.join(" ")}
        </p>
      )}
      <Field
        {...{ choices, setText }}
        ref={field}
        aria-label={say("message")}
        placeholder={busy ? (can.steer ? say("steer") : say("queue")) : placeholder}
        enterKeyHint="send"
        value={text}
        onChange={({ target }) => setText(target.value)}
        onKeyDown={(event) => {
          if (isPlainEnter(event)) void send();
          else if (event.key === "Escape" && phase === "running" && !isComposing(event)) thread.stop();
          else if (event.key === "ArrowUp" && text === "" && !isComposing(event))
            setText(contentToText(lastPromptIn(thread.view.latest)?.content ?? ""));
          else return;
          event.preventDefault();
        }}
        onPaste={(event) => {
          const { files: pasted, types } = event.clipboardData;
          // Office programs put a picture of the text beside the text itself.
          if (pasted.length === 0 || (types.includes("text/plain") && types.includes("text/html"))) return;
          event.preventDefault();
          void attached.add([...pasted]);
        }}
      />
      <div className="toolbar">
        {(takes?.image || takes?.file) && (
          <IconButton icon={Paperclip} label={say("attach")} onClick={() => chooser.current?.click()} />
        )}
        <input
          ref={chooser}
          type="file"
          multiple
          hidden
          onChange={({ target }) => {
            void attached.add([...(target.files ?? [])]);
            target.value = "";
          }}
        />
        <div className="pickers">
          {pickers && <Pickers choices={choices} />}
          {pickers && can.review && (
            <Review disabled={phase !== "idle"} onReview={(prompt, review) => thread.send(prompt, { review })} />
          )}
        </div>
        {busy && (
          <IconButton
            icon={Square}
            label={say("stop")}
            className={written ? "stop" : "stop send"}
            disabled={phase === "stopping"}
            onClick={() => {
              thread.stop();
              field.current?.focus();
            }}
          />
        )}
        {(written || !busy) && (
          <IconButton
            icon={ArrowUp}
            label={say("send")}
            className="send"
            disabled={!written || !agent}
            onClick={send}
          />
        )}
      </div>
    </div>
  );
}
