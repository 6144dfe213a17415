import { Download, FileIcon, LoaderCircle, X } from "lucide-react";
import { type ReactNode, useEffect, useMemo, useRef, useState } from "react";
import { IconButton } from "../controls/icon-button.tsx";
import { useModal } from "../controls/modal.ts";
import type { PlainWord } from "../controls/word-list.ts";
import { useWords as useControlWords } from "../controls/words.ts";
import { download, type LoadFile, type Preview, previewOf } from "./file-contents.ts";
import type { FileReference } from "./file-reference.ts";
import { useWords } from "./file-words.ts";
import { Highlighted } from "./highlighted.tsx";

export type ViewedFile = FileReference & {
  load: LoadFile;
  /** The file is read again whenever this is another. */
  version?: unknown;
};

type Failure = PlainWord<typeof useWords>;
const FAILURES: Record<number, Failure> = { 403: "forbidden", 404: "missing", 413: "tooLarge" };
const failureOf = ({ status = 0 }): Failure => FAILURES[status] ?? "failed";

/** A browser takes seconds to lay out a longer text, so only this many lines around the wanted one are shown. */
const MAX_LINES = 5000;
const LINE_PX = 20;

function usePreview({ path, load, version }: ViewedFile) {
  const [preview, setPreview] = useState<Preview>();
  const [failure, setFailure] = useState<Failure>();
  useEffect(() => {
    const gone = new AbortController();
    previewOf(path, load, gone.signal).then(
      (loaded) => {
        setPreview(loaded);
        setFailure(undefined);
      },
      (error) => gone.signal.aborted || setFailure(failureOf(error)),
    );
    return () => gone.abort();
  }, [path, version]);
  return { preview, failure, setFailure };
}

export function FileViewer({ onClose, ...file }: ViewedFile & { onClose(): void }) {
  const { props, titleId, close } = useModal();
  const closeLabel = useControlWords()("close");
  return (
    <dialog {...props} className="dialog file-viewer" onClose={onClose}>
      <FileView {...file} titleId={titleId} after={<IconButton icon={X} label={closeLabel} onClick={close} />} />
    </dialog>
  );
}

interface ViewProps extends ViewedFile {
  titleId?: string;
  /** At the start of the header, and at its end. */
  before?: ReactNode;
  after?: ReactNode;
}

/** A file under a header, for an element of the class `file-viewer`. */
export function FileView({ titleId, before = <FileIcon />, after, ...file }: ViewProps) {
  const say = useWords();
  const { preview, failure, setFailure } = usePreview(file);
  const [saving, setSaving] = useState(false);
  const name = file.path.split(/[/\\]/).at(-1) ?? "";
  const save = async () => {
    setSaving(true);
    setFailure(await download(name, file.load).then(() => undefined, failureOf));
    setSaving(false);
  };
  return (
    <>
      <header>
        {before}
        <h2 id={titleId} title={file.path}>
          <bdi>{name}</bdi>
        </h2>
        <span className="aside">{preview && sizeOf(preview.bytes, say.locale)}</span>
        {preview && (
          <button type="button" className="button" disabled={saving} onClick={save}>
            {saving ? <LoaderCircle className="spin" /> : <Download />}
            {say("download")}
          </button>
        )}
        {after}
      </header>
      {failure ? (
        <p role="alert">{say(failure)}</p>
      ) : !preview ? (
        <p>
          <LoaderCircle className="spin" role="img" aria-label={say("opening")} />
        </p>
      ) : preview.image ? (
        <img src={preview.image} alt={name} />
      ) : preview.text ? (
        <Lines text={preview.text} name={name} lines={file.lines} />
      ) : (
        <p>{say(preview.bytes === 0 ? "empty" : "noPreview")}</p>
      )}
    </>
  );
}

function Lines({ text, name, lines: [first, last] = [0, 0] }: { text: string; name: string } & Partial<FileReference>) {
  const say = useWords();
  const all = useMemo(() => text.replace(/\r?\n$/, "").split(/\r?\n/), [text]);
  const from = Math.max(0, Math.min(first - MAX_LINES / 2, all.length - MAX_LINES));
  const shown = all.slice(from, from + MAX_LINES);
  const mark = useRef<HTMLElement>(null);
  useEffect(() => void mark.current?.scrollIntoView({ block: "center", inline: "start" }), []);
  const height = (Math.min(Math.max(first, last), from + shown.length) - first + 1) * LINE_PX;
  return (
    <>
      <div className="lines" tabIndex={0}>
        <div>
          {first > 0 && height > 0 && <mark ref={mark} style={{ top: (first - from - 1) * LINE_PX, height }} />}
          <pre aria-hidden>{shown.map((_, index) => from + index + 1).join("\n")}</pre>
          <pre>
            <Highlighted code={shown.join("\n")} language={name.split(".").at(-1)?.toLowerCase()} />
          </pre>
        </div>
      </div>
      {shown.length < all.length && (
        <footer>{say("partly", { first: from + 1, last: from + shown.length, all: all.length })}</footer>
      )}
    </>
  );
}

/** An image of the workspace, where the agent's text has one. `children` stand in for what is none. */
export function FilePicture({ alt, children, ...file }: ViewedFile & { alt: string; children: ReactNode }) {
  const { preview } = usePreview(file);
  return preview?.image ? <img className="picture" src={preview.image} alt={alt} /> : children;
}

function sizeOf(bytes: number, locale: string | undefined): string {
  const [unit, size] = bytes < 1e6 ? ["kilobyte", Math.ceil(bytes / 100) / 10] : ["megabyte", bytes / 1e6];
  return new Intl.NumberFormat(locale, { style: "unit", unit, maximumFractionDigits: 1 }).format(size);
}
