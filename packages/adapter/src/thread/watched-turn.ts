import { Queue } from "@codex-ag-ui/core";
import { Observable } from "rxjs";
import type { Turn } from "../contract/backend.ts";
import { type TurnEvent, warning } from "../contract/events.ts";
import type { ThreadFiles, TurnWatch } from "../workspace/workspace.ts";

export interface PausableTurn extends Turn {
  /** The backend's turn has ended. Its last event may still be waiting for the checkpoint. */
  readonly isOver: boolean;
  /** The turn waits for a person, so what changes from now on is theirs. */
  pause(): void;
  /** The wait is over. Resolves once their changes are noted. */
  resume(): Promise<void>;
}

interface Watching {
  watch: TurnWatch;
  files: Pick<ThreadFiles, "withImageData">;
  /** The names of the tools that run in this process and may write files. Any other request waits for a person. */
  hostTools: string[];
}

/** Shows a backend's turn to its workspace, and holds back the events and answers that must wait for that. */
export function watched(turn: Turn, { watch, files, hostTools }: Watching): PausableTurn {
  /** The requests that wait for a person, and those that the host is at work on. */
  const waiting = new Set<string>();
  const hosted = new Set<string>();
  /** Answers on their way to the backend, and events on their way from it. */
  const inward = new Queue();
  const outward = new Queue();
  let pass: (event: TurnEvent) => void = () => {};
  let paused = false;
  let finished: ReturnType<TurnWatch["finish"]> | undefined;

  const finish = () => {
    finished ??= watch.finish().then((ending) => {
      if (ending.cannotUndo) pass(warning(`This turn cannot be undone. ${ending.cannotUndo}`));
      return ending;
    });
    return finished;
  };
  const resume = () => {
    if (!paused || finished) return;
    paused = false;
    const noted = watch.resume();
    // What the person has changed is noted before the agent goes on.
    void inward.add(() => noted);
  };
  const pause = () => {
    if (paused) return undefined;
    paused = true;
    return watch.pause();
  };

  /** Gives the event as it is to be passed on. */
  function follow(event: TurnEvent): TurnEvent | Promise<TurnEvent> {
    watch.follow(event);
    if (event.type === "image") return files.withImageData(event);
    if (event.type === "turn-ended") {
      return finish().then(({ failure }) =>
        failure && event.outcome.status === "completed"
          ? { ...event, outcome: { status: "failed", ...failure } }
          : event,
      );
    }
    if (event.type === "request-withdrawn" && waiting.delete(event.id) && waiting.size === 0) resume();
    if (event.type !== "request") return event;
    if (event.request.kind === "tool" && hostTools.includes(event.request.name)) {
      hosted.add(event.id);
      watch.follow({ type: "tool-started", id: `request ${event.id}`, name: "", args: {} });
      return event;
    }
    waiting.add(event.id);
    return pause()?.then(() => event) ?? event;
  }

  const inOrder = <T>(queue: Queue, value: T | Promise<T>, use: (value: T) => void) =>
    queue.empty && !(value instanceof Promise) ? use(value) : void queue.add(async () => use(await value));

  return {
    events: new Observable((subscriber) => {
      pass = (event) => subscriber.next(event);
      const subscription = turn.events.subscribe({
        next: (event) => inOrder(outward, follow(event), pass),
        error: (error) => inOrder(outward, finish(), () => subscriber.error(error)),
        complete: () => inOrder(outward, undefined, () => subscriber.complete()),
      });
      return () => {
        subscription.unsubscribe();
        void finish();
      };
    }),
    get inDoubt() {
      return turn.inDoubt;
    },
    get isOver() {
      return finished !== undefined;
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
      if (hosted.delete(id))
        watch.follow({ type: "tool-finished", id: `request ${id}`, result: { status: "completed" } });
      if (waiting.delete(id) && waiting.size === 0) resume();
      inOrder(inward, answer, (given) => turn.answer?.(id, given));
    },
    update: turn.update?.bind(turn),
    steer: turn.steer?.bind(turn),
  };
}
