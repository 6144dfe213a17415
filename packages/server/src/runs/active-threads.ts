import { OPERATOR } from "../access/caller.ts";
import type { ServedAgent } from "../agents/served-agent.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";
import type { Address } from "../store/threads.ts";
import type { LiveRun } from "./live-run.ts";

/** A thread whose turn is in this node's memory. It has a run, or else its turn is parked. */
export interface ActiveThread {
  address: Address;
  key: string;
  agent: ServedAgent;
  /** `done` settles when the thread is ready for its next run. */
  live?: { run: LiveRun; done: Promise<void> };
}

/** Of `liveRuns`, what visitors cannot take. */
const OPERATOR_SHARE = 0.1;

export const addressKey = ({ owner, threadId }: Address) => JSON.stringify([owner, threadId]);

/** The threads that this node holds, and the limits on them. */
export class ActiveThreads {
  readonly #limits: Limits;
  readonly #byAddress = new Map<string, ActiveThread>();
  /** The runs that have been admitted and are being started. Toward the end of that, one is live already. */
  readonly #starting = new Set<Address>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get live(): ActiveThread[] {
    return this.all.filter(({ live }) => live);
  }

  get parked(): ActiveThread[] {
    return this.all.filter(({ live }) => !live);
  }

  get all(): ActiveThread[] {
    for (const [key, active] of this.#byAddress) if (isOver(active)) this.#byAddress.delete(key);
    return [...this.#byAddress.values()];
  }

  get(address: Address): ActiveThread | undefined {
    const active = this.#byAddress.get(addressKey(address));
    return active && !isOver(active) ? active : undefined;
  }

  set(active: ActiveThread): void {
    this.#byAddress.set(addressKey(active.address), active);
  }

  delete(active: ActiveThread): void {
    if (this.#byAddress.get(addressKey(active.address)) === active) this.#byAddress.delete(addressKey(active.address));
  }

  /** Keeps room for one more run while `start` makes it live, or refuses. `waits`: the thread has a turn that does. */
  async admit<T>(address: Address, waits: boolean, start: () => Promise<T>): Promise<T> {
    const { owner } = address;
    const { liveRuns, liveRunsPerUser, parkedTurns, parkedTurnsPerUser } = this.#limits;
    const ownersOf = (some: ActiveThread[]) => some.map(({ address }) => address.owner);
    const own = (owners: string[]) => owners.filter((one) => one === owner).length;
    const visitors = (owners: string[]) => owners.filter((one) => one !== OPERATOR).length;
    const isVisitor = owner !== OPERATOR;

    const starting = [...this.#starting].filter((one) => !this.get(one)?.live).map((one) => one.owner);
    const running = [...ownersOf(this.live.filter(({ live }) => !live?.run.ended)), ...starting];
    const forVisitors = liveRuns - Math.floor(liveRuns * OPERATOR_SHARE);
    if (
      running.length >= liveRuns ||
      (isVisitor && (visitors(running) >= forVisitors || own(running) >= liveRunsPerUser))
    ) {
      throw new Refusal("too_many_runs", "Too many runs are live. Wait for one to end, or stop one.");
    }
    // It costs visitors nothing to leave turns unanswered, so the operator's turns are counted apart.
    const parked = ownersOf(this.parked);
    const full = isVisitor
      ? visitors(parked) >= parkedTurns || own(parked) >= parkedTurnsPerUser
      : own(parked) >= parkedTurns;
    // An answer to a parked turn is always welcome.
    if (full && !waits) {
      throw new Refusal("too_many_parked_turns", "Too many turns wait for an answer. Answer or stop one first.");
    }
    this.#starting.add(address);
    try {
      return await start();
    } finally {
      this.#starting.delete(address);
    }
  }
}

/** A parked turn ends without notice when it expires or its backend dies. */
const isOver = ({ live, agent, key }: ActiveThread) => !live && !agent.isWaiting(key);
