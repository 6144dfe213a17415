import { createContext, type ReactNode, useState } from "react";
import { createPortal } from "react-dom";
import { onDemand } from "../controls/on-demand.tsx";
import type { OpenThread } from "../thread/open-thread.ts";
import type { ViewedFile } from "./file-viewer.tsx";

const FileViewer = onDemand(async () => (await import("./file-viewer.tsx")).FileViewer);

/** The thread whose folder links point into, if its agent has one. */
export const FilesOf = createContext<OpenThread["files"] | undefined>(undefined);

/** Opens a file in a dialog. */
export function FileButton({ className, children, ...file }: ViewedFile & { className: string; children: ReactNode }) {
  // A dialog may not stand in a paragraph, and must stay inside the embed.
  const [chat, setChat] = useState<Element | null>(null);
  return (
    <>
      <button
        type="button"
        className={className}
        title={file.path}
        aria-haspopup="dialog"
        onClick={({ currentTarget }) => setChat(currentTarget.closest(".chat"))}
      >
        {children}
      </button>
      {chat && createPortal(<FileViewer {...file} onClose={() => setChat(null)} />, chat)}
    </>
  );
}
