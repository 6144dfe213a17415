import { type ContentPart, contentToText, type UserMessage } from "@ag-ui/core";
import { useSyncExternalStore } from "react";
import { newId } from "../thread/ids.ts";
import type { Outbox } from "../thread/outbox.ts";
import { remembered } from "../thread/storage.ts";
import { type Attached, readFiles, type Takes } from "./read-files.ts";
import type { Say } from "./words.ts";

type Content = UserMessage["content"];

interface Written {
  text: string;
  files: readonly Attached[];
  /** The names of the files that are still being read or scaled. */
  reading: readonly string[];
  /** A sentence on each file that was refused. */
  mistakes: readonly string[];
  /** The names of the files that it had before a reload. Only the names outlast one. */
  lost: readonly string[];
}

/** By the outbox that they are for, which stays the same when a new thread gets to the server. */
const drafts = new WeakMap<Outbox, Draft>();

export function draftFor(outbox: Outbox): Draft {
  const draft = drafts.get(outbox) ?? new Draft(outbox);
  drafts.set(outbox, draft);
  return draft;
}

export const useWritten = (draft: Draft): Written => useSyncExternalStore(draft.subscribe, draft.read);

/** The message that is being written to one thread. */
export class Draft {
  readonly #outbox: Outbox;
  readonly #readers = new Set<() => void>();
  #written: Omit<Written, "text">;
  #snapshot: Written | undefined;
  /** Files are read one choice after the other, so that the limits hold for all together. */
  #reading: Promise<unknown> = Promise.resolve();
  #isLeaving = false;

  constructor(outbox: Outbox) {
    this.#outbox = outbox;
    this.#written = { files: [], reading: [], mistakes: [], lost: this.#stored("attached").get()?.split("\n") ?? [] };
  }

  readonly read = (): Written => {
    const text = this.#stored("draft").get() ?? "";
    if (this.#snapshot?.text !== text) this.#snapshot = { ...this.#written, text };
    return this.#snapshot;
  };

  readonly subscribe = (reader: () => void): (() => void) => {
    this.#readers.add(reader);
    return () => this.#readers.delete(reader);
  };

  readonly setText = (text: string): void => {
    this.#stored("draft").set(text);
    for (const reader of this.#readers) reader();
  };

  attach(chosen: File[], takes: Takes, say: Say): void {
    const names = chosen.map(({ name }) => name);
    this.#change({ reading: [...this.#written.reading, ...names], mistakes: [], lost: [] });
    this.#reading = this.#reading.then(async () => {
      const read = await readFiles(chosen, this.#written.files, takes, say);
      const { files, reading, mistakes } = this.#written;
      this.#change({
        files: [...files, ...read.filter((one) => typeof one !== "string")],
        reading: reading.slice(names.length),
        mistakes: [...mistakes, ...read.filter((one) => typeof one === "string")],
      });
    });
  }

  remove(file: Attached): void {
    this.#change({ files: this.#written.files.filter((other) => other !== file), mistakes: [], lost: [] });
  }

  /** Gives what is written to `keep`, once its files are read. It stays here until `keep` has put it somewhere safe. */
  async submit(keep: (content: Content) => Promise<void>): Promise<void> {
    if (this.#isLeaving) return;
    this.#isLeaving = true;
    try {
      const mistakesSeen = this.#written.mistakes.length;
      while (this.#written.reading.length > 0) await this.#reading;
      const { text, files, mistakes } = this.read();
      // Without a file that has just been refused, it is not the message that the user meant.
      if (mistakes.length > mistakesSeen || (text.trim() === "" && files.length === 0)) return;
      const parts = [...(text.trim() ? [{ type: "text" as const, text }] : []), ...files.map(toPart)];
      await keep(files.length > 0 ? parts : text);
      const now = this.read();
      if (now.text.startsWith(text)) this.setText(now.text.slice(text.length));
      this.#change({ files: now.files.filter((file) => !files.includes(file)), mistakes: [], lost: [] });
    } finally {
      this.#isLeaving = false;
    }
  }

  /** Takes back a message that was not sent, ahead of anything written since. */
  restore({ content, metadata }: UserMessage): void {
    const { text, files } = this.read();
    this.setText([metadata?.typed ?? contentToText(content), text].filter(Boolean).join("\n"));
    this.#change({ files: [...(typeof content === "string" ? [] : content.flatMap(fromPart)), ...files] });
  }

  #stored(kind: "draft" | "attached") {
    return remembered("sessionStorage", `${kind}:${this.#outbox.name}`);
  }

  #change(change: Partial<Written>): void {
    this.#written = { ...this.#written, ...change };
    this.#snapshot = undefined;
    const { files, reading } = this.#written;
    this.#stored("attached").set([...files.map(({ name }) => name), ...reading].join("\n"));
    for (const reader of this.#readers) reader();
  }
}

function toPart({ name, type, url }: Attached): ContentPart {
  const mimeType = url.slice("data:".length, url.indexOf(";"));
  const value = url.slice(url.indexOf(",") + 1);
  return { type, source: { type: "data", mimeType, value }, metadata: { filename: name } };
}

function fromPart(part: ContentPart): Attached[] {
  if (part.type === "text" || part.source.type !== "data") return [];
  const url = `data:${part.source.mimeType};base64,${part.source.value}`;
  return [
    { id: newId(), name: String(part.metadata?.filename), type: part.type === "image" ? "image" : "document", url },
  ];
}
