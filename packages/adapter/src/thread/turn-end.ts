import { BridgeError } from "@codex-ag-ui/core";
import { concatWith, defer, EMPTY, type Observable, tap, throwError } from "rxjs";
import type { Outcome, TurnEvent } from "../contract/events.ts";
import type { Run } from "../to-ag-ui/run.ts";

/** A backend's events, which fail if they are over before its turn is. */
export function withEnd(events: Observable<TurnEvent>, name: string): Observable<TurnEvent> {
  let ended = false;
  const cut = () =>
    new BridgeError("stream_ended", `${name}'s output ended before its turn did. Send the message again.`);
  return events.pipe(
    tap(({ type }) => (ended ||= type === "turn-ended")),
    concatWith(defer(() => (ended ? EMPTY : throwError(cut)))),
  );
}

/** Ends a run whose `outputSchema` asks for JSON, with the model's last message as its result. */
export function endWithJson(run: Run, outcome: Outcome, lastText = ""): void {
  try {
    run.end(outcome, JSON.parse(lastText));
  } catch {
    run.fail({
      code: "invalid_output",
      message: "The model's last message is not the JSON that outputSchema asks for.",
    });
  }
}
