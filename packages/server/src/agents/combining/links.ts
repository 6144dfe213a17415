import {
  backendThreadsOf,
  type Link,
  linkAfterStop,
  NEW_LINK,
  partOf,
  type RunOptions,
  readLink,
  type ThreadLink,
  UNLINKED,
  withoutTeam,
} from "@codex-ag-ui/core";

/** A thread's link, which is that of its own agent, with those of the agents that work for it inside. */
export class Links {
  value: Link;
  readonly #agentId: string;
  readonly #tell: (link: Link) => void;

  constructor(agentId: string, stored: ThreadLink | null, tell: (link: Link) => void) {
    this.value = readLink(stored);
    this.#agentId = agentId;
    this.#tell = tell;
  }

  /** Of the thread's own agent, or of its stand-in. */
  of(agentId: string): Link {
    return withoutTeam(agentId === this.#agentId ? this.value : (this.value.standIn?.link ?? NEW_LINK));
  }

  set(agentId: string, link: Link): void {
    const isOwn = agentId === this.#agentId;
    const changed = isOwn
      ? { ...link, ...partOf(this.value, "team") }
      : { ...this.value, ...partOf(link, "thread"), standIn: { agentId, link } };
    this.#change(changed, madeBy(agentId, backendThreadsOf(link)));
  }

  /** The thread's own agent will lack what the stand-in does, so its next turn is seeded from the transcript. */
  handTo(agentId: string, link = NEW_LINK): void {
    this.value = { ...this.value, ...UNLINKED };
    this.set(agentId, { ...link, ...partOf(this.value, "thread") });
  }

  /** Keeps the turn's options for its later runs, which need not repeat them: a stand-in must not edit files in plan mode. */
  setTerms({ mode, outputSchema, review }: RunOptions): void {
    const terms = mode || outputSchema || review ? { mode, outputSchema, review } : undefined;
    if (terms || this.value.terms) this.#change({ ...this.value, terms });
  }

  /** Gives the turn back to the thread's own agent, which gets nothing that the stand-in has asked for. */
  takeBack(): void {
    if (this.value.standIn) this.#change({ ...linkAfterStop(this.value), standIn: undefined });
  }

  setDelegate(agentId: string, { madeBy, ...link }: Link): void {
    this.#change({ ...this.value, delegates: { ...this.value.delegates, [agentId]: link } }, madeBy);
  }

  /** For a backend thread that is in no link, because it cannot be continued. */
  noteMade(agentId: string, backendThreadId: string): void {
    if (!this.value.madeBy?.[backendThreadId]) this.#change(this.value, madeBy(agentId, [backendThreadId]));
  }

  #change(link: Link, made?: Link["madeBy"]): void {
    this.value = { ...link, madeBy: { ...this.value.madeBy, ...made } };
    this.#tell(this.value);
  }
}

const madeBy = (agentId: string, ids: string[]) => Object.fromEntries(ids.map((id) => [id, agentId]));
