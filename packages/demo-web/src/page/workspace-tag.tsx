import type { ThreadWorkspace } from "@codex-ag-ui/adapter/client";
import { Folder, GitBranch } from "lucide-react";
import { useEffect, useState } from "react";
import { CopyButton } from "../controls/copy-button.tsx";
import { bridgeTo, type Server } from "../thread/bridge.ts";
import { useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";

const WHOSE = {
  shared: "All of this agent's threads work in this folder",
  host: "The folder of this thread",
  user: "Your own folder, for all your threads",
  thread: "This thread's own folder",
};

/** Where a thread works, once the server has said. */
export function useWorkspace(server: Server, thread: OpenThread): ThreadWorkspace | undefined {
  const [loaded, setLoaded] = useState<{ of: OpenThread; workspace: ThreadWorkspace | undefined }>();
  // It changes when the workspace should be read again: as a first turn makes the folder, and after any turn, which
  // may have switched the branch.
  const moment = useView(thread, ({ phase, messages }) => {
    if (!messages.some(({ role }) => role !== "user")) return undefined;
    return phase === "idle" ? messages.at(-1)?.id : `${messages.some(({ role }) => role === "assistant")}`;
  });
  useEffect(() => {
    if (moment === undefined) return;
    let isLatest = true;
    bridgeTo(server, { threadId: thread.id })
      .readWorkspace()
      .then((workspace) => isLatest && setLoaded({ of: thread, workspace }))
      .catch(() => {});
    return () => {
      isLatest = false;
    };
  }, [server, thread, moment]);
  return loaded?.of === thread ? loaded.workspace : undefined;
}

/** The folder and the branch that a thread works in. */
export function WorkspaceTag({ scope, folder, branch }: ThreadWorkspace) {
  if (!folder && !branch) return null;
  return (
    <div className="workspace-tag wide-only">
      {folder && (
        <span className="folder" title={`${WHOSE[scope]}: ${folder}`}>
          <Folder role="img" aria-label="Folder" />
          <bdi>{folder.split(/[/\\]/).at(-1) || folder}</bdi>
        </span>
      )}
      {branch && (
        <span title={`Branch: ${branch}`}>
          <GitBranch role="img" aria-label="Branch" />
          <bdi>{branch}</bdi>
        </span>
      )}
      {folder && <CopyButton text={() => folder} label="Copy the folder's path" />}
    </div>
  );
}
