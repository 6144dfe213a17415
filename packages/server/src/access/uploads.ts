import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";
import { OPERATOR } from "./caller.ts";

/** A body no longer than this is never refused for what other users send, so a chat goes on while they upload. */
const SMALL = 256 * 1024;

/** Of `uploadBytes`, what one visitor can take. */
const VISITOR_SHARE = 0.25;

/** One request's share of the memory for bodies. */
export interface Upload {
  /** Its body will have at least this many bytes. Throws if its sender has no room for them. */
  expect(bytes: number): void;
  /** Throws if there is no room for so much of it. */
  received(bytes: number): void;
  end(): void;
}

/**
 * The bodies that are being received or acted on. One user's count by their Content-Length, so a refusal comes at once.
 * The total of all visitors counts only bytes that have arrived, so that a Content-Length alone shuts nobody else out.
 */
export class Uploads {
  readonly #limits: Limits;
  readonly #expected = new Map<string, number>();
  #fromVisitors = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  begin(owner: string): Upload {
    const { bodyBytes, uploadBytes } = this.#limits;
    const inAll = Math.max(uploadBytes, bodyBytes);
    const own = owner === OPERATOR ? inAll : Math.max(Math.floor(uploadBytes * VISITOR_SHARE), bodyBytes);
    let expected = 0;
    let received = 0;
    const claim = (bytes: number) => {
      const total = (this.#expected.get(owner) ?? 0) + bytes - expected;
      if (total > own) throw tooMany(`Your requests under way are over the limit of ${own} bytes`);
      if (total > 0) this.#expected.set(owner, total);
      else this.#expected.delete(owner);
      expected = bytes;
    };
    return {
      expect: claim,
      received: (bytes) => {
        if (bytes > expected) claim(bytes);
        if (owner === OPERATOR) return;
        this.#fromVisitors += bytes - received;
        received = bytes;
        if (bytes > SMALL && this.#fromVisitors > inAll) throw tooMany("Too many large requests are under way");
      },
      end: () => {
        claim(0);
        this.#fromVisitors -= received;
      },
    };
  }
}

const tooMany = (why: string) => new Refusal("too_many_uploads", `${why}. Try again when one has ended.`);
