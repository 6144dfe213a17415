import { readFileSync } from "node:fs";
import path from "node:path";
import { isOperator, Line, type Workspace } from "@codex-ag-ui/core";
import { Observable } from "rxjs";
import type { Backend, HistoryItem, Turn, TurnRequest } from "../../contract/backend.ts";
import type { TurnEvent } from "../../contract/events.ts";
import { Folder } from "./folder.ts";
import { Journal, type Note } from "./journal.ts";
import { Recorder } from "./recorder.ts";

const MAX_NAMED = 100;

/** Where a turn's checkpoints belong. */
export interface TurnOrigin {
  store: string;
  key: string;
  /** The user message that the turn answers. */
  messageId: string;
  /** The names of the tools that run in this process and may write files. Any other request waits for a person. */
  hostTools: string[];
}

export interface CheckpointedTurn extends Turn {
  /** The turn waits for a person, so what changes from now on is theirs. */
  pause(): void;
  /** The wait is over. Resolves once their changes are noted. */
  resume(): Promise<void>;
}

/** Starts a turn with checkpoints around it. The first is taken while the model thinks, so the turn never waits for it. */
export function startWithCheckpoints(
  backend: Backend,
  request: TurnRequest & { workspace: Workspace },
  origin: TurnOrigin,
): CheckpointedTurn {
  const { workspace, user } = request;
  const journal = Journal.dirOf(origin.store, origin.key);
  const note = noteFor(journal, request);
  const turn = backend.startTurn(note ? { ...request, history: [...request.history, tell(note)] } : request);
  const recorder = new Recorder(Folder.at(origin.store, workspace, backend), journal, origin.messageId, backend);
  const { activity } = recorder;
  /** The requests that wait for a person. */
  const waiting = new Set<string>();
  /** Answers on their way to the backend, and events on their way from it. Each may have to wait for a scan. */
  const [inward, outward] = [new Line(), new Line()];
  let pass: (event: TurnEvent) => void = () => {};
  let finished: Promise<void> | undefined;

  const finish = () => {
    finished ??= recorder.finish().then(({ cannotUndo, off }) => {
      // A visitor cannot undo anything in a shared folder, and nobody wants to hear after each turn that it is off.
      if (!cannotUndo || off || (workspace.scope === "shared" && !isOperator(user))) return;
      pass({ type: "notice", kind: "warning", message: `This turn cannot be undone. ${cannotUndo}` });
    });
    return finished;
  };
  const resume = () => {
    if (!activity.paused || finished) return;
    activity.resume();
    // What the person has changed is noted before the agent goes on.
    void inward.add(() => recorder.scan());
  };
  const pause = () => {
    if (activity.paused) return undefined;
    activity.pause();
    return activity.hasCalled ? recorder.scan() : undefined;
  };

  /** Gives what must be complete before the event is passed on. */
  function follow(event: TurnEvent): Promise<void> | undefined {
    const callEnded = activity.follow(event);
    if (event.type === "turn-ended") return finish();
    if (event.type === "turn-started" && note && !note.told)
      void Journal.use(journal, (open) => open.write("note", { ...note, told: true })).catch(() => {});
    if (callEnded && !finished) void recorder.scan();
    if (event.type === "request-withdrawn" && waiting.delete(event.id) && waiting.size === 0) resume();
    if (event.type === "request") {
      if (event.request.kind !== "tool" || !origin.hostTools.includes(event.request.name)) {
        waiting.add(event.id);
        return pause();
      }
      activity.begin(`request ${event.id}`);
    }
    if (activity.hasCalled) recorder.noteCall();
    return undefined;
  }

  const inOrder = (line: Line, action: () => void, first?: Promise<void>) =>
    line.empty && !first ? action() : void line.add(() => (first ? first.then(action) : action()));

  return {
    events: new Observable((subscriber) => {
      pass = (event) => subscriber.next(event);
      const subscription = turn.events.subscribe({
        next: (event) => inOrder(outward, () => pass(event), follow(event)),
        error: (error) => inOrder(outward, () => subscriber.error(error), finish()),
        complete: () => inOrder(outward, () => subscriber.complete()),
      });
      return () => {
        subscription.unsubscribe();
        void finish();
      };
    }),
    get inDoubt() {
      return turn.inDoubt;
    },
    async stop() {
      if (!inward.empty) await inward.add(() => {});
      await turn.stop().finally(finish);
      await outward.add(() => {});
    },
    pause: () => void pause(),
    resume() {
      resume();
      return inward.add(() => {});
    },
    answer(id, answer) {
      activity.finish(`request ${id}`);
      if (waiting.delete(id) && waiting.size === 0) resume();
      inOrder(inward, () => turn.answer?.(id, answer));
    },
    update: turn.update?.bind(turn),
    steer: turn.steer?.bind(turn),
  };
}

/** The revert that the model must be told of. It is told again after a rewind, and in a new backend thread. */
function noteFor(journal: string, { thread, rewindTo }: TurnRequest): Note | undefined {
  try {
    const note: Note = JSON.parse(readFileSync(path.join(journal, "note.json"), "utf8"));
    return note.told && thread && rewindTo === undefined ? undefined : note;
  } catch {
    return undefined;
  }
}

function tell({ paths }: Note): HistoryItem {
  const names = JSON.stringify(paths.slice(0, MAX_NAMED)).replaceAll("<", "\\u003c");
  const more = paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : "";
  const text = [
    "<files_reverted>",
    `The user has reverted these files to how they were at another point of this conversation: ${names}${more}.`,
    "They may not be as you left them, or exist at all. Look at them before you rely on them.",
    "</files_reverted>",
  ].join("\n");
  return { role: "user", parts: [{ type: "text", text }] };
}
