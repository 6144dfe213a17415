import { BridgeError, type ErrorCode, type Failure, scrub, secretsIn, toFailure } from "@codex-ag-ui/core";
import { catchError, defer, EMPTY, map, mergeAll, throwError } from "rxjs";
import { ThreadLostError, type Turn, type TurnRequest, tooLateToSteer } from "../contract/backend.ts";
import { askHost, isCallback } from "../contract/callbacks.ts";
import type { TurnEvent } from "../contract/events.ts";
import { keyText } from "../contract/provisions.ts";
import type { ProcessSettings } from "./environment.ts";

const NO_KEY = "You have no API key for this agent. Add one, then send the message again.";

/** Only the key's owner can mend these. The program's own words would tell the operator to log in. */
const OWNERS_FAULTS: Partial<Record<ErrorCode, string>> = {
  unauthorized: "The model's provider has refused your API key. Replace it, then send the message again.",
  usage_limit: "Your API key is out of quota. Raise its limit or replace it, then send the message again.",
};

export type KeySettings = Pick<ProcessSettings, "apiKey" | "rawEvents">;

/** Starts a turn once the option `apiKey` has given a key for it, and never without one. With no such option, at once. */
export function withApiKey(settings: KeySettings, request: TurnRequest, start: (request: TurnRequest) => Turn): Turn {
  if (settings.apiKey === undefined) return start(request);
  const stopped = new AbortController();
  const { signal } = stopped;
  let turn: Turn | undefined;
  let starting: Promise<unknown> | undefined;

  async function begin() {
    const apiKey = await askHost("apiKey", settings.apiKey, keyText.nullish(), { ...request.asking, signal });
    if (signal.aborted) return EMPTY;
    if (!apiKey) throw new BridgeError("api_key_missing", NO_KEY);
    const words = new Wording(apiKey, settings);
    const events = defer(() => {
      turn = start({ ...request, apiKey });
      return turn.events;
    });
    return events.pipe(
      map((event) => words.ofEvent(event)),
      catchError((error) => throwError(() => words.ofError(error))),
    );
  }

  return {
    events: defer(() => {
      const begun = begin();
      starting = begun.catch(() => {});
      return begun;
    }).pipe(mergeAll()),
    get inDoubt() {
      return turn?.inDoubt;
    },
    async stop() {
      stopped.abort();
      await starting;
      await turn?.stop();
    },
    answer: (requestId, answer) => turn?.answer?.(requestId, answer),
    update: (current) => turn?.update?.(current),
    async steer(parts, messageId) {
      if (!turn) await starting;
      if (!turn?.steer) throw tooLateToSteer();
      return turn.steer(parts, messageId);
    },
  };
}

/** Keeps a key out of what its turn tells, since a provider may quote it in an error. */
class Wording {
  readonly #key: string;
  readonly #settings: KeySettings;

  constructor(key: string, settings: KeySettings) {
    this.#key = key;
    this.#settings = settings;
  }

  ofEvent(event: TurnEvent): TurnEvent {
    if (event.type === "notice") return { ...event, message: this.#blank(event.message) };
    if ("outcome" in event && event.outcome.status === "failed")
      return { ...event, outcome: { status: "failed", ...this.#ofFailure(event.outcome) } };
    if (event.type !== "raw" || !this.#settings.rawEvents) return event;
    const json = JSON.stringify(event);
    if (!json.includes(this.#key)) return event;
    return JSON.parse(json, (_, value) => (typeof value === "string" ? this.#blank(value) : value));
  }

  ofError(error: unknown): Error {
    if (error instanceof ThreadLostError) return new ThreadLostError(this.#blank(error.message));
    const { code, message } = this.#ofFailure(toFailure(error));
    return new BridgeError(code, message);
  }

  #ofFailure({ code, message }: Failure): Failure {
    const advice = isCallback(this.#settings.apiKey) ? OWNERS_FAULTS[code] : undefined;
    return advice ? { code: "api_key_refused", message: advice } : { code, message: this.#blank(message) };
  }

  #blank(text: string): string {
    return scrub(text, secretsIn({ KEY: this.#key }));
  }
}
