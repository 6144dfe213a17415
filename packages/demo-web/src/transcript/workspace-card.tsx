import type { Activities } from "@codex-ag-ui/adapter/client";
import { FolderCog } from "lucide-react";
import { use } from "react";
import { Terminal } from "../content/terminal.tsx";
import { Fold } from "../controls/fold.tsx";
import { textOr } from "../thread/json.ts";
import { Progress, StatusMark } from "./call-status.tsx";
import { useWords } from "./workspace-words.ts";

/** The making of a thread's own folder, with what its setup has printed. */
export function WorkspaceCard({ status, command, output }: Activities["workspace"]) {
  const say = useWords();
  // A server that was killed has never said how it ended.
  const unended = use(Progress).running ? "working" : "unfinished";
  const label = say(status === "completed" ? "ready" : "preparing");
  const mark = <StatusMark status={status === "running" ? unended : status} />;
  if (!command)
    return (
      <p className="notice">
        <FolderCog />
        {label}
        {mark}
      </p>
    );
  const summary = (
    <>
      <FolderCog />
      <span className="verb">{label}</span>
      <code className="subject">{textOr(command)}</code>
      {mark}
    </>
  );
  return (
    <Fold className="card command" summary={summary} openByDefault={status !== "completed" && Boolean(output)}>
      {() => <Terminal output={textOr(output)} />}
    </Fold>
  );
}
