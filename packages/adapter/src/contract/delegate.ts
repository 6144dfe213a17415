import type { Event, RunAgentInput } from "@ag-ui/core";
import type { Observable } from "rxjs";

/** Another agent, to which a thread's turns can hand tasks. The host keeps a thread of that agent for them. */
export interface Delegate {
  /** What the model calls it. */
  id: string;
  /** What the client is shown. */
  name: string;
  description?: string;
  /** One valid run on that thread, which ends in `cancelled` once the signal aborts. */
  run(input: Pick<RunAgentInput, "messages" | "resume" | "forwardedProps">, signal: AbortSignal): Observable<Event>;
  /** Stops a turn of it that waits for an answer. */
  stop(): Promise<void>;
}
