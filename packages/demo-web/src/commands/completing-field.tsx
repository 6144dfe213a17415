import type { AgentCommand } from "@codex-ag-ui/adapter/client";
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
  const { options, isStale } = useOptions(catalogue, choices, mention);
  const typed = mention && value.slice(mention.start, mention.end);
  const active = Math.max(
    0,
    options.findIndex(({ text }) => text === (chosen ?? typed)),
  );
  const open = mention !== undefined && options.length > 0;
  useEffect(() => choose(undefined), [value]);
  /** Enter or Tab, pressed on the list for an earlier query. It is pressed again on the list for this one. */
  const [held, hold] = useState<{ key: string; value: string }>();
  useEffect(() => {
    if (!held || (isStale && held.value === value)) return;
    hold(undefined);
    if (!mention || held.value !== value) return;
    const press = new KeyboardEvent("keydown", { key: held.key, bubbles: true, cancelable: true });
    // Outside React's own work, where the handler could not flush what it sets.
    queueMicrotask(() => ref.current?.dispatchEvent(press));
  }, [held, isStale, value]);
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
    if (!mention || isComposing(event)) return field.onKeyDown?.(event);
    const option = options[active];
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const picks = isPlainEnter(event) || (event.key === "Tab" && !event.shiftKey);
    // Also before the list has come, or it would stop the turn.
    if (event.key === "Escape") setDismissed(value);
    else if (!option) return field.onKeyDown?.(event);
    else if (move) choose(options.at((active + move) % options.length)?.text);
    else if (picks && isStale && !chosen) hold({ key: event.key, value });
    // Enter sends what has been typed out in full.
    else if (picks && (event.key === "Tab" || option.text !== typed)) accept(option, mention);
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

function useOptions(catalogue: Catalogue, choices: Choices, mention: Mention | undefined) {
  const { sign, query = "" } = mention ?? {};
  const agentId = choices.agent?.id;
  const [commands, setCommands] = useState<AgentCommand[]>([]);
  const [files, setFiles] = useState<{ query: string; paths: string[] }>();

  useEffect(() => {
    let wanted = sign === "/" || sign === "$";
    if (wanted) void catalogue.commands(choices).then((found) => wanted && setCommands(found));
    return () => {
      wanted = false;
      setCommands([]);
    };
  }, [catalogue, agentId, sign]);

  useEffect(() => {
    if (sign !== "@") return setFiles(undefined);
    let wanted = true;
    const search = () => catalogue.files(choices, query).then((paths) => wanted && setFiles({ query, paths }));
    const timer = setTimeout(search, PAUSE_MS);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [catalogue, agentId, sign, query]);

  // The last list stays while the next is fetched, or it would flicker with each key.
  if (sign === "@") return { options: files?.paths.map(fileOption) ?? [], isStale: files?.query !== query };
  const found = mention ? matching([...ourCommands(choices), ...commands], mention) : [];
  return { options: found.map(commandOption), isStale: false };
}

function commandOption({ name, argumentHint, description }: AgentCommand): Option {
  return { text: name, label: name, hint: argumentHint, detail: description };
}

function fileOption(path: string): Option {
  const cut = path.lastIndexOf("/");
  return { text: fileMention(path), label: path.slice(cut + 1), detail: path.slice(0, Math.max(cut, 0)) };
}
