/** Few enough that most are joined before the garbage collector has moved them. */
const DELTAS_PER_PIECE = 12;

/** A text that a model is writing. With `+=`, V8 would keep two objects for each delta, many times the size of its letters. */
export class GrowingText {
  #joined: string;
  /** Used again and again: an old array would keep its deltas until the next full collection. */
  readonly #deltas = Array<string>(DELTAS_PER_PIECE).fill("");
  #count = 0;

  constructor(start = "") {
    this.#joined = start;
  }

  add(delta: string): void {
    this.#deltas[this.#count++] = delta;
    if (this.#count === DELTAS_PER_PIECE) this.#join();
  }

  toString(): string {
    this.#join();
    return this.#joined;
  }

  #join(): void {
    this.#joined += this.#deltas.join("");
    this.#deltas.fill("");
    this.#count = 0;
  }
}
