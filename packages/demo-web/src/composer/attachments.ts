import type { ContentPart } from "@ag-ui/core";
import { useEffect, useReducer, useState } from "react";
import type { OpenThread } from "../thread/open-thread.ts";
import { remembered } from "../thread/storage.ts";
import { useDraftName } from "./kept.ts";
import type { Attached, Takes } from "./read-files.ts";
import { useWords } from "./words.ts";

/** Each draft's files. They are too large for the browser's storage, so only their names outlast a reload. */
const drafts = new Map<string, Attached[]>();

export function toPart({ name, type, url }: Attached): ContentPart {
  const mimeType = url.slice("data:".length, url.indexOf(";"));
  const value = url.slice(url.indexOf(",") + 1);
  return { type, source: { type: "data", mimeType, value }, metadata: { filename: name } };
}

/** The files of the message that is being written, and a sentence on each that was refused or lost. */
export function useAttachments(thread: OpenThread, takes: Takes) {
  const say = useWords();
  const draft = thread.scope + useDraftName(thread);
  const names = remembered("sessionStorage", `attached:${draft}`);
  const [, render] = useReducer((renders) => renders + 1, 0);
  const [mistakes, setMistakes] = useState<string[]>([]);
  const held = () => drafts.get(draft) ?? [];

  useEffect(() => {
    const lost = !drafts.has(draft) && names.get();
    if (lost) setMistakes(lost.split("\n").map((name) => say("lostFile", { name })));
  }, [draft]);

  const change = (next: (before: Attached[]) => Attached[], mistakes: string[] = []) => {
    const files = next(held());
    drafts.set(draft, files);
    names.set(files.map(({ name }) => name).join("\n"));
    setMistakes(mistakes);
    render();
  };
  const add = async (chosen: File[]) => {
    const read: (Attached | string)[] = await import("./read-files.ts").then(
      ({ readFiles }) => readFiles(chosen, held(), takes, say),
      () => chosen.map(({ name }) => say("unreadableFile", { name })),
    );
    const refusals = read.filter((one) => typeof one === "string");
    change((others) => [...others, ...read.filter((one) => typeof one !== "string")], refusals);
  };
  return { files: held(), mistakes, add, change };
}
