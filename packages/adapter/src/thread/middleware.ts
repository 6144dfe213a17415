import { type AbstractAgent, type Middleware, transformChunks, verifyEvents } from "@ag-ui/client";
import { type BaseEvent, type Event, EventType, type RunAgentInput, type UserMessage } from "@ag-ui/core";
import { BridgeError, isTerminal, isUserMessage, messageOf, newIdScope } from "@codex-ag-ui/core";
import { catchError, concatWith, defer, lastValueFrom, type Observable, of, takeWhile, tap } from "rxjs";

type Runner = (input: RunAgentInput) => Observable<BaseEvent>;

/**
 * Runs through an agent's middleware, which AG-UI applies only in `runAgent`. What comes out is one valid run.
 * A middleware that fails ends the run and so the turn: a filter must not fail open.
 */
export function throughMiddleware(middlewares: Middleware[], input: RunAgentInput, run: Runner): Observable<Event> {
  const { threadId, runId, messages, state } = input;
  const chained = middlewares.reduceRight<Runner>(
    (next, middleware) => (given) => middleware.run(given, { run: next, messages, state } as AbstractAgent),
    run,
  );
  return defer(() => {
    let started = false;
    const failed = (code: string, message: string): Observable<BaseEvent> =>
      of(...(started ? [] : [{ type: EventType.RUN_STARTED, threadId, runId }]), {
        type: EventType.RUN_ERROR,
        code,
        message,
      });
    return defer(() => chained(input)).pipe(
      transformChunks(),
      verifyEvents(),
      tap(() => {
        started = true;
      }),
      concatWith(defer(() => failed("stream_ended", "A middleware ended the stream before its run."))),
      catchError((error) => failed("internal_error", `A middleware failed: ${messageOf(error)}`)),
      takeWhile((event) => !isTerminal(event), true),
    );
  }) as Observable<Event>;
}

/** A steering message as the middleware lets it through. They see it as a run of its own, which ends at once. */
export async function steeredThrough(middlewares: Middleware[], threadId: string, message: UserMessage) {
  const ids = { threadId, runId: newIdScope() };
  let passed: UserMessage | undefined;
  const input = { ...ids, messages: [message], tools: [], context: [], state: {}, forwardedProps: {} };
  await lastValueFrom(
    throughMiddleware(middlewares, input, ({ messages }) => {
      passed = messages.findLast(isUserMessage);
      return of({ type: EventType.RUN_STARTED, ...ids }, { type: EventType.RUN_FINISHED, ...ids });
    }),
  );
  if (passed) return passed;
  throw new BridgeError("no_live_run", "A middleware kept the message from the live run. Send it in a run of its own.");
}
