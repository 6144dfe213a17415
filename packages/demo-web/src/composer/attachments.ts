import type { ContentPart } from "@ag-ui/core";
import { useState } from "react";
import { useKeptList } from "./kept.ts";
import type { Attached, Takes } from "./read-files.ts";
import { useWords } from "./words.ts";

export function toPart({ name, type, url }: Attached): ContentPart {
  const mimeType = url.slice("data:".length, url.indexOf(";"));
  const value = url.slice(url.indexOf(",") + 1);
  return { type, source: { type: "data", mimeType, value }, metadata: { filename: name } };
}

/** The files of the message that is being written. */
export function useAttachments(takes: Takes, owner: object, draftName: string) {
  const say = useWords();
  const [files, setFiles] = useKeptList<Attached>(owner, draftName);
  const [refusals, setRefusals] = useState<string[]>([]);
  const add = async (chosen: File[]) => {
    const read: (Attached | string)[] = await import("./read-files.ts").then(
      ({ readFiles }) => readFiles(chosen, files, takes, say),
      () => chosen.map(({ name }) => say("unreadableFile", { name })),
    );
    setFiles((others) => [...others, ...read.filter((one) => typeof one !== "string")]);
    setRefusals(read.filter((one) => typeof one === "string"));
  };
  const set = (next: Attached[]) => {
    setFiles(next);
    setRefusals([]);
  };
  return { files, refusals, add, set };
}
