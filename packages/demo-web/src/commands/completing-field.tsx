import { type KeyboardEvent, useEffect, useId, useState } from "react";
import { flushSync } from "react-dom";
import type { FieldProps } from "../composer/assistance.ts";
import type { Choices } from "../composer/choices.ts";
import { GrowingText } from "../controls/growing-text.tsx";
import { isComposing, isPlainEnter } from "../controls/keys.ts";
import { type Catalogue, ourCommands } from "./catalogue.ts";
import { fileMention, type Mention, matching, mentionAt } from "./mention.ts";

/** A search walks the folder, so it waits for a pause in the typing. */
const PAUSE_MS = 120;
const LISTS = { "/": "Commands", $: "Skills", "@": "Files" };

interface Option {
  /** What is put in the field. */
  text: string;
  label: string;
  hint?: string;
  detail: string;
}

/** The message field. While it has something to offer, it is a combobox, and the focus never leaves it. */
export function CompletingField({ catalogue, choices, setText, ...field }: FieldProps & { catalogue: Catalogue }) {
  const { value, ref } = field;
  const id = useId();
  /** None while the field lacks the focus. */
  const [caret, setCaret] = useState<number>();
  const [dismissed, setDismissed] = useState<string>();
  const [chosen, choose] = useState<string>();
  const mention = caret === undefined || dismissed === value ? undefined : mentionAt(value, caret);
  const options = useOptions(catalogue, choices, mention);
  const active = Math.max(
    0,
    options.findIndex(({ text }) => text === chosen),
  );
  const open = mention !== undefined && options.length > 0;
  useEffect(() => choose(undefined), [value]);
  useEffect(
    () => void document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: "nearest" }),
    [id, active, open],
  );

  const accept = ({ text }: Option, { start, end }: Mention) => {
    const before = `${value.slice(0, start)}${text} `;
    flushSync(() => {
      setText(before + value.slice(end).replace(/^ /, ""));
      setCaret(before.length);
    });
    ref.current?.setSelectionRange(before.length, before.length);
  };

  const onKeyDown = (event: KeyboardEvent<HTMLTextAreaElement>) => {
    const option = options[active];
    if (!mention || !option || isComposing(event)) return field.onKeyDown?.(event);
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    // Enter sends what has been typed out in full.
    const completes = isPlainEnter(event) && option.text !== value.slice(mention.start, mention.end);
    if (move) choose(options.at((active + move) % options.length)?.text);
    else if (completes || (event.key === "Tab" && !event.shiftKey)) accept(option, mention);
    else if (event.key === "Escape") setDismissed(value);
    else return field.onKeyDown?.(event);
    event.preventDefault();
  };

  return (
    <div className="completing">
      <GrowingText
        {...field}
        aria-autocomplete="list"
        {...(open && { role: "combobox", "aria-expanded": true })}
        {...(open && { "aria-controls": id, "aria-activedescendant": `${id}-${active}` })}
        onKeyDown={onKeyDown}
        onChange={(event) => {
          setCaret(event.target.selectionEnd);
          field.onChange?.(event);
        }}
        onSelect={({ currentTarget }) => setCaret(currentTarget.selectionEnd)}
        onBlur={() => setCaret(undefined)}
      />
      {open && (
        <div
          id={id}
          className="completions"
          role="listbox"
          aria-label={LISTS[mention.sign]}
          onMouseDown={(event) => event.preventDefault()}
        >
          {options.map((option, index) => (
            <button
              type="button"
              tabIndex={-1}
              key={option.text}
              id={`${id}-${index}`}
              role="option"
              aria-selected={index === active}
              onMouseMove={() => choose(option.text)}
              onClick={() => accept(option, mention)}
            >
              <bdi className="name">{option.label}</bdi> {option.hint && <i>{option.hint}</i>}{" "}
              <span className="subject">{option.detail}</span>
            </button>
          ))}
        </div>
      )}
      <span className="unseen-label" aria-live="polite">
        {open && `${LISTS[mention.sign]}: ${options.length}`}
      </span>
    </div>
  );
}

function useOptions(catalogue: Catalogue, choices: Choices, mention: Mention | undefined): Option[] {
  const { sign, query = "" } = mention ?? {};
  const agentId = choices.agent?.id;
  const [commands, setCommands] = useState<Awaited<ReturnType<Catalogue["commands"]>>>([]);
  const [files, setFiles] = useState<string[]>([]);

  useEffect(() => {
    let wanted = sign === "/" || sign === "$";
    if (wanted) void catalogue.commands(choices).then((found) => wanted && setCommands(found));
    return () => {
      wanted = false;
      setCommands([]);
    };
  }, [catalogue, agentId, sign]);

  useEffect(() => {
    if (sign !== "@") return setFiles([]);
    let wanted = true;
    const search = () => catalogue.files(choices, query).then((found) => wanted && setFiles(found));
    const timer = setTimeout(search, PAUSE_MS);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [catalogue, agentId, sign, query]);

  if (!mention) return [];
  if (sign === "@") return files.map(fileOption);
  return matching([...ourCommands(choices), ...commands], mention).map(({ name, argumentHint, description }) => ({
    ...{ text: name, label: name },
    ...{ hint: argumentHint, detail: description },
  }));
}

function fileOption(path: string): Option {
  const cut = path.lastIndexOf("/");
  return { text: fileMention(path), label: path.slice(cut + 1), detail: path.slice(0, Math.max(cut, 0)) };
}
