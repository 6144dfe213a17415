import { concat, defer, EMPTY, mergeAll, mergeMap, type Observable, tap } from "rxjs";
import { type Turn, type TurnRequest, tooLateToSteer } from "../../contract/backend.ts";
import type { Answer, Part, TurnEvent } from "../../contract/events.ts";
import type { BackendHost } from "../backend-turn.ts";

/** What has to happen between a dormant turn's answers and the backend's turn. */
export interface Prelude {
  /** Gives the calls that the host is to carry out first, as requests. */
  begin(request: TurnRequest): Promise<TurnEvent[]>;
  /** Takes the result of one of them. */
  answer(requestId: string, answer: Answer): void;
  /** Once all have their results: the request, with all that the model has to be told. */
  complete(request: TurnRequest): Promise<TurnRequest>;
}

/** A host whose turns begin with this prelude. */
export function wokenHost(host: BackendHost, prelude: Prelude): BackendHost {
  return { ...host, startTurn: (request) => new WokenTurn(host, request, prelude) };
}

/** The backend's turn behind its prelude. To the checkpoints, to Stop and to the client, the two are one turn. */
class WokenTurn implements Turn {
  readonly events: Observable<TurnEvent>;
  readonly steer?: Turn["steer"];
  readonly #prelude: Prelude;
  /** Takes in what comes during the prelude. */
  #request: TurnRequest;
  #turn: Turn | undefined;
  #started = false;
  #stopped = false;

  constructor({ backend, startTurn }: BackendHost, request: TurnRequest, prelude: Prelude) {
    this.#prelude = prelude;
    this.#request = request;
    if (backend.capabilities.custom.bridge.steer) this.steer = (parts, messageId) => this.#steer(parts, messageId);
    const start = ({ history, prompt }: TurnRequest) => {
      if (this.#stopped) return EMPTY;
      const steered = this.#request.prompt.slice(request.prompt.length);
      this.#turn = startTurn({ ...this.#request, history, prompt: [...prompt, ...steered] });
      return this.#turn.events;
    };
    this.events = concat(
      defer(() => prelude.begin(request)).pipe(mergeAll()),
      defer(() => prelude.complete(request)).pipe(mergeMap(start)),
    ).pipe(tap((event) => this.#follow(event)));
  }

  /** Until the backend has taken the request, its thread lacks what the prelude has done. */
  get inDoubt(): boolean {
    return !this.#started || this.#turn?.inDoubt === true;
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#turn?.stop();
  }

  answer(requestId: string, answer: Answer): void {
    if (this.#turn) this.#turn.answer?.(requestId, answer);
    else this.#prelude.answer(requestId, answer);
  }

  update(current: Parameters<NonNullable<Turn["update"]>>[0]): void {
    const { tools, briefing } = current;
    if (this.#turn) this.#turn.update?.(current);
    else this.#request = { ...this.#request, tools, ...(briefing && { briefing, standingBriefing: briefing }) };
  }

  async #steer(parts: Part[], messageId: string): Promise<void> {
    if (this.#turn) return this.#turn.steer?.(parts, messageId);
    if (this.#stopped) throw tooLateToSteer();
    this.#request = { ...this.#request, prompt: [...this.#request.prompt, ...parts] };
  }

  #follow({ type, agent }: TurnEvent): void {
    if (type === "turn-started" && agent === undefined) this.#started = true;
  }
}
