import { contentToText } from "@ag-ui/core";
import { ArrowUp, Paperclip, Square } from "lucide-react";
import { type MouseEvent, type RefObject, use, useRef } from "react";
import { GrowingText } from "../controls/growing-text.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { isComposing, isSendKey, isTouchScreen } from "../controls/keys.ts";
import { onDemand } from "../controls/on-demand.tsx";
import { useView } from "../thread/hooks.ts";
import { textOr } from "../thread/json.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { lastWrittenIn } from "../thread/view.ts";
import { Assistance, type FieldProps } from "./assistance.ts";
import { Attachments } from "./attachments.tsx";
import type { Choices } from "./choices.ts";
import { type Draft, useWritten } from "./draft.ts";
import { useWords } from "./words.ts";

const Pickers = onDemand(async () => (await import("./pickers.tsx")).Pickers);
const Review = onDemand(async () => (await import("./review.tsx")).Review);

/** Stop takes the place of Send, so a tap this soon after is the second of a double tap. */
const DOUBLE_TAP_MS = 400;

interface Props {
  thread: OpenThread;
  choices: Choices;
  draft: Draft;
  pickers: boolean;
  placeholder: string;
  field: RefObject<HTMLTextAreaElement | null>;
  /** The button that held the focus is going. */
  refocus(): void;
}

const PlainField = ({ choices, setText, ...field }: FieldProps) => <GrowingText {...field} />;

export function Composer({ thread, choices, draft, pickers, placeholder, field, refocus }: Props) {
  const say = useWords();
  const phase = useView(thread, (view) => view.phase);
  const { text, files, reading } = useWritten(draft);
  const { setText } = draft;
  const chooser = useRef<HTMLInputElement>(null);
  const sentAt = useRef(-Infinity);
  const { agent, can } = choices;
  const assistance = use(Assistance);
  const takes = agent?.capabilities.multimodal?.input;
  const Field = assistance?.Field ?? PlainField;
  const busy = phase !== "idle" && phase !== "loading";
  const written = text.trim() !== "" || files.length + reading.length > 0;

  const send = () => {
    if (!agent) return;
    sentAt.current = performance.now();
    void draft.submit(async (content) => {
      const [said, task] = (await assistance?.read(content, choices)) ?? [content];
      const typed = said === content ? undefined : { typed: contentToText(content) };
      await new Promise<void>((onKept) => thread.send(said, { ...task, ...typed }, onKept));
    });
  };
  const stop = ({ detail: clicks }: MouseEvent) => {
    if (clicks > 1 || (isTouchScreen() && performance.now() - sentAt.current < DOUBLE_TAP_MS)) return;
    thread.stop();
    refocus();
  };
  const recall = () => {
    const { content = "", metadata } = lastWrittenIn(thread.view.latest) ?? {};
    setText(textOr(metadata?.typed, contentToText(content)));
  };

  return (
    <div className="composer">
      <Attachments draft={draft} onRemoved={refocus} />
      <Field
        choices={choices}
        setText={setText}
        ref={field}
        aria-label={say("message")}
        placeholder={busy ? (can.steer ? say("steer") : say("queue")) : placeholder}
        enterKeyHint="enter"
        value={text}
        onChange={({ target }) => setText(target.value)}
        onKeyDown={(event) => {
          if (isSendKey(event)) send();
          else if (event.key === "Escape" && busy && !isComposing(event)) thread.stop();
          else if (event.key === "ArrowUp" && text === "" && !isComposing(event)) recall();
          else return;
          event.preventDefault();
        }}
        onPaste={(event) => {
          const { files: pasted, types } = event.clipboardData;
          // Office programs put a picture of the text beside the text itself.
          if (pasted.length === 0 || (types.includes("text/plain") && types.includes("text/html"))) return;
          event.preventDefault();
          draft.attach([...pasted], takes, say);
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
            draft.attach([...(target.files ?? [])], takes, say);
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
            onClick={stop}
          />
        )}
        {(written || !busy) && (
          <IconButton
            icon={ArrowUp}
            label={say("send")}
            className="send"
            disabled={!written || !agent}
            onClick={() => {
              send();
              refocus();
            }}
          />
        )}
      </div>
    </div>
  );
}
