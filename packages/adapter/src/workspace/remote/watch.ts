import { type Failure, toFailure } from "@codex-ag-ui/core";
import type { TurnWatch, WatchedTurn } from "../workspace.ts";
import type { Call } from "./call.ts";
import { cueOf } from "./cues.ts";
import { notes, results } from "./replies.ts";

/** How long a checkpoint may take. */
const PATIENCE_MS = 120_000;

interface Watched {
  /** The call `watch`. It stays open after the turn, for as long as commands that outlive it are held to `maxBytes`. */
  call: Call;
  onFailure: WatchedTurn["onFailure"];
  /** With what the workspace takes, if that has been measured. */
  onFinished(bytes: number | undefined): void;
}

/** Has an executor watch a turn. If the executor is lost, the turn fails, though Codex would carry on and report success. */
export function watchFrom({ call, onFailure, onFinished }: Watched): TurnWatch {
  const waiting: ((result: unknown) => void)[] = [];
  let lost: Failure | undefined;
  let lastCue = "";

  async function listen(): Promise<never> {
    for (;;) {
      const { note, result } = await call.next();
      if (note === undefined) waiting.shift()?.(result);
      else onFailure((await call.check(notes.watch, note)).excess);
    }
  }
  listen().catch((error) => {
    lost = toFailure(error);
    call.close();
    for (const resolve of waiting.splice(0)) resolve(undefined);
    if (call.isCut) onFailure(lost);
  });

  const ask = async (step: "pause" | "resume" | "finish") => {
    if (lost) return undefined;
    call.send({ step });
    return call.inTime(new Promise((resolve) => waiting.push(resolve)), PATIENCE_MS);
  };

  return {
    follow(event) {
      const cue = cueOf(event);
      const json = cue?.type === "text-done" ? JSON.stringify(cue) : "";
      // Of a stream of text, only the start counts.
      if (cue && (json === "" || json !== lastCue)) call.send({ cue });
      if (cue) lastCue = json;
    },
    pause: async () => void (await ask("pause")),
    resume: async () => void (await ask("resume")),
    async finish() {
      const result = await ask("finish");
      const checked = async () => (lost ? { failure: lost } : call.check(results.finish, result));
      const ending = await checked().catch((error) => ({ failure: toFailure(error) }));
      const { bytes, ...told } = { bytes: undefined, ...ending };
      onFinished(bytes);
      return told;
    },
  };
}
