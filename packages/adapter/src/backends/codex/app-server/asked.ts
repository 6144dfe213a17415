import type { Answer } from "../../../contract/events.ts";
import type { ServerRequest } from "./protocol.ts";
import { encodeAnswer } from "./requests.ts";

/** Codex's open requests in one turn, each with our response once we have one. */
export class Asked {
  readonly #requests = new Map<string, { request: ServerRequest; response?: unknown }>();
  readonly #send: (response: object) => void;

  constructor(send: (response: object) => void) {
    this.#send = send;
  }

  get(id: string): ServerRequest | undefined {
    return this.#requests.get(id)?.request;
  }

  /** Returns whether the request is new. After a reconnection, Codex asks again. */
  add(request: ServerRequest): boolean {
    const earlier = this.#requests.get(String(request.id));
    if (earlier?.response) this.#send({ id: request.id, result: earlier.response });
    if (!earlier) this.#requests.set(String(request.id), { request });
    return !earlier;
  }

  answer(id: string, answer: Answer | undefined): void {
    const asked = this.#requests.get(id);
    if (!asked) return;
    asked.response = encodeAnswer(asked.request, answer);
    this.#send({ id: asked.request.id, result: asked.response });
  }

  resolved(id: string): void {
    this.#requests.delete(id);
  }

  refuseRest(): void {
    for (const [id, { response }] of this.#requests) if (response === undefined) this.answer(id, undefined);
  }
}
