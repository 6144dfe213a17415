import type { BackendThread } from "@codex-ag-ui/core";
import { concatMap } from "rxjs";
import type { Backend, Turn, TurnRequest } from "../contract/backend.ts";
import { refusal, type TurnEvent } from "../contract/events.ts";

const ASK = `Write a summary of this conversation. It will take the conversation's place, so another assistant must be able \
to carry on from it alone. Keep what the user wants and has ruled out, what was decided and why, what has been done, the \
names of files and other exact values, and what is still open. Use no tools, and answer with the summary only.`;

const COMPACTED: TurnEvent = { type: "notice", kind: "compaction", message: "The conversation so far was summarised." };

type Start = (request: TurnRequest) => Turn;

/** Starts a turn, and stands in for a backend that cannot compact, or whose thread lacks some of the conversation. */
export function compacting(backend: Backend, request: TurnRequest, start: Start): Turn {
  const byItself = backend.compacts && request.thread && request.history.length === 0;
  return request.options.compact && !byItself ? summarise(backend, request, start) : start(request);
}

/** Has the model write a summary, and gives up the backend's thread. The next turn seeds a new one with the summary. */
function summarise(backend: Backend, request: TurnRequest, start: Start): Turn {
  const turn = start({
    ...request,
    prompt: [...request.prompt, { type: "text", text: ASK }],
    options: { ...request.options, compact: undefined },
  });
  let thread: BackendThread | undefined;
  let said = { id: "", text: "" };

  function follow(event: TurnEvent): TurnEvent[] {
    if (event.type === "turn-started" || event.type === "thread") thread = event.thread ?? thread;
    if (event.type === "request") {
      turn.answer?.(event.id, refusal(event.request, "Use no tools. Answer with the summary."));
      return [];
    }
    if (event.agent !== undefined) return [event];
    if (event.type === "text" || event.type === "text-done") {
      const before = said.id === event.id ? said.text : "";
      said = { id: event.id, text: "delta" in event ? before + event.delta : (event.text ?? before) };
      return [];
    }
    if (event.type !== "turn-ended" || event.outcome.status !== "completed") return [event];
    if (said.text.trim() === "") {
      const message = "The model wrote no summary, so the conversation stays as it is.";
      return [{ type: "turn-ended", outcome: { status: "failed", code: "invalid_output", message } }];
    }
    if (thread) backend.release?.(thread);
    return [COMPACTED, { type: "summary", text: said.text, whole: true }, event];
  }

  return {
    events: turn.events.pipe(concatMap(follow)),
    get inDoubt() {
      return turn.inDoubt;
    },
    stop: () => turn.stop(),
  };
}
