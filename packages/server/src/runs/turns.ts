import { OPERATOR } from "../access/caller.ts";
import type { ServedAgent } from "../agents/served-agent.ts";
import type { Limits } from "../options.ts";
import { Refusal } from "../refusal.ts";
import type { Address } from "../store/threads.ts";
import type { LiveRun } from "./live-run.ts";

/** A turn that this node holds. It has a run, or else it is parked. */
export interface Turn {
  address: Address;
  key: string;
  agent: ServedAgent;
  /** `done` settles when the thread is ready for its next run. */
  live?: { run: LiveRun; done: Promise<void> };
}

export const nameOf = ({ owner, threadId }: Address) => JSON.stringify([owner, threadId]);

/** The turns in this node's memory, and the limits on them. */
export class Turns {
  readonly #limits: Limits;
  readonly #turns = new Map<string, Turn>();
  /** The owners of runs that have been admitted and are not live yet. */
  readonly #starting: string[] = [];

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get live(): Turn[] {
    return this.all.filter(({ live }) => live);
  }

  get parked(): Turn[] {
    return this.all.filter(({ live }) => !live);
  }

  get all(): Turn[] {
    for (const [name, turn] of this.#turns) if (isOver(turn)) this.#turns.delete(name);
    return [...this.#turns.values()];
  }

  get(address: Address): Turn | undefined {
    const turn = this.#turns.get(nameOf(address));
    return turn && !isOver(turn) ? turn : undefined;
  }

  set(turn: Turn): void {
    this.#turns.set(nameOf(turn.address), turn);
  }

  delete(turn: Turn): void {
    if (this.#turns.get(nameOf(turn.address)) === turn) this.#turns.delete(nameOf(turn.address));
  }

  /** Keeps room for one more run while `start` makes it live, or refuses. */
  async admit<T>(address: Address, start: () => Promise<T>): Promise<T> {
    const { owner } = address;
    const limits = this.#limits;
    const exceeds = (owners: string[], inAll: number, perUser: number) =>
      owners.length >= inAll || (owner !== OPERATOR && owners.filter((one) => one === owner).length >= perUser);
    const ownersOf = (turns: Turn[]) => turns.map((turn) => turn.address.owner);

    const running = ownersOf(this.live.filter(({ live }) => !live?.run.ended));
    if (exceeds([...running, ...this.#starting], limits.liveRuns, limits.liveRunsPerUser)) {
      throw new Refusal("too_many_runs", "Too many runs are live. Wait for one to end, or stop one.");
    }
    // An answer to a parked turn is always welcome.
    if (!this.get(address) && exceeds(ownersOf(this.parked), limits.parkedTurns, limits.parkedTurnsPerUser)) {
      throw new Refusal("too_many_parked_turns", "Too many turns wait for an answer. Answer or stop one first.");
    }
    this.#starting.push(owner);
    try {
      return await start();
    } finally {
      this.#starting.splice(this.#starting.indexOf(owner), 1);
    }
  }
}

/** A parked turn ends without notice when it expires or its backend dies. */
const isOver = ({ live, agent, key }: Turn) => !live && !agent.isWaiting(key);
