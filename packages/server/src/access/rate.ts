const MINUTE_MS = 60_000;

/** A token bucket for each user: a minute's allowance at once, refilled evenly. */
export class RateLimit {
  readonly #perMinute: number;
  /** Least recently used first. */
  readonly #buckets = new Map<string, { left: number; at: number }>();

  constructor(perMinute: number) {
    this.#perMinute = perMinute;
  }

  /** Counts a request. If it is one too many, gives the seconds until the next is allowed. */
  take(user: string, now = performance.now()): number | undefined {
    for (const [other, { at }] of this.#buckets) {
      // It is full again, and so the same as none.
      if (now - at < MINUTE_MS) break;
      this.#buckets.delete(other);
    }
    const perMs = this.#perMinute / MINUTE_MS;
    const bucket = this.#buckets.get(user);
    const left = bucket ? Math.min(this.#perMinute, bucket.left + (now - bucket.at) * perMs) : this.#perMinute;
    if (left < 1) return Math.ceil((1 - left) / perMs / 1000);
    this.#buckets.delete(user);
    this.#buckets.set(user, { left: left - 1, at: now });
    return undefined;
  }
}
