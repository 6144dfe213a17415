import type { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { ArrowLeft, Download, FileText, LoaderCircle, RotateCw } from "lucide-react";
import { useRef, useState } from "react";
import { flushSync } from "react-dom";
import { download } from "../../content/file-contents.ts";
import { FileView } from "../../content/file-viewer.tsx";
import { IconButton } from "../../controls/icon-button.tsx";
import { problemOf } from "../../thread/bridge.ts";
import { useRemembered } from "../../thread/hooks.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import { Failure, Placeholder } from "./loading.tsx";
import { Tree } from "./tree.tsx";

interface Props {
  bridge: BridgeAgent;
  thread: OpenThread;
  /** Grows when the files change. */
  version: number;
}

/** The thread's folder, and one of its files: side by side, or in a narrow panel one at a time. */
export function Files({ bridge, thread, version: changes }: Props) {
  const [path, setPath] = useRemembered("sessionStorage", `file:${thread.name}`);
  const [refreshes, setRefreshes] = useState(0);
  const [archive, setArchive] = useState<{ isSaving?: true; problem?: string }>({});
  const box = useRef<HTMLDivElement>(null);
  const version = changes + refreshes;

  async function saveArchive(): Promise<void> {
    if (archive.isSaving) return;
    setArchive({ isSaving: true });
    await download("workspace.zip", () => bridge.readArchive()).then(
      () => setArchive({}),
      (error) => setArchive({ problem: problemOf(error).message }),
    );
  }

  /** Where the file takes the tree's place, the focus goes along. A button that is not shown takes none. */
  function open(next: string): void {
    const entry = box.current?.querySelector<HTMLElement>('[aria-current="true"]');
    flushSync(() => setPath(next));
    (next ? box.current?.querySelector<HTMLElement>(".back") : entry)?.focus();
  }

  return (
    <div ref={box} className={path ? "files reading" : "files"}>
      <div className="folder">
        <div className="tools">
          <h2 className="subject">Files</h2>
          <IconButton icon={RotateCw} label="Read the files again" onClick={() => setRefreshes(refreshes + 1)} />
          <button type="button" className="pill" aria-label="Download all as a zip" onClick={saveArchive}>
            {archive.isSaving ? <LoaderCircle className="spin" /> : <Download />}
            Zip
          </button>
        </div>
        {archive.problem && <Failure problem={archive.problem} onRetry={saveArchive} />}
        <Tree bridge={bridge} version={version} current={path} onOpen={open} />
      </div>
      <div className="file-viewer">
        {path ? (
          <FileView
            key={path}
            path={path}
            load={(signal) => bridge.readFile(path, signal)}
            version={version}
            before={<IconButton icon={ArrowLeft} label="Back to the files" className="back" onClick={() => open("")} />}
          />
        ) : (
          <Placeholder icon={FileText} title="Select a file to read it." />
        )}
      </div>
    </div>
  );
}
