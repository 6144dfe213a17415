/** Starts each piece of work once the one before has settled. */
export class Queue {
  #last: Promise<unknown> = Promise.resolve();
  #length = 0;

  get empty(): boolean {
    return this.#length === 0;
  }

  add<T>(work: () => T | Promise<T>): Promise<T> {
    this.#length++;
    const result = this.#last.then(work).finally(() => this.#length--);
    this.#last = result.catch(() => {});
    return result;
  }
}
