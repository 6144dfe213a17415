import { LoaderCircle, Paperclip, X } from "lucide-react";
import { IconButton } from "../controls/icon-button.tsx";
import { type Draft, useWritten } from "./draft.ts";
import { useWords } from "./words.ts";

/** A draft's files, and a sentence on each that was refused or lost. */
export function Attachments({ draft, onRemoved }: { draft: Draft; onRemoved(): void }) {
  const say = useWords();
  const { files, reading, mistakes, lost } = useWritten(draft);
  const sentences = [...lost.map((name) => say("lostFile", { name })), ...mistakes];
  return (
    <>
      {files.length + reading.length > 0 && (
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
                onClick={() => {
                  draft.remove(file);
                  onRemoved();
                }}
              />
            </li>
          ))}
          {reading.map((name, index) => (
            <li key={index} className="file-chip" aria-busy>
              <LoaderCircle className="spin" />
              <bdi>{name}</bdi>
            </li>
          ))}
        </ul>
      )}
      {sentences.length > 0 && (
        <p className="mistake" role="alert">
          {sentences.join(" ")}
        </p>
      )}
    </>
  );
}
