import {
  backendThreadsOf,
  type Link,
  NEW_LINK,
  type RunOptions,
  readLink,
  type ThreadLink,
  UNLINKED,
} from "@codex-ag-ui/core";

/** What is the thread's, whichever agent has its turn: what the client is owed, what no model may see, its files. */
const common = ({ parked, awaited, missed, settled, blocked, summary, workspace, attached }: Link) =>
  ({ parked, awaited, missed, settled, blocked, summary, workspace, attached }) satisfies Partial<Link>;

/** The options of a turn that bind whichever agent finishes it. */
type Terms = Pick<RunOptions, "mode" | "outputSchema" | "review">;

type TeamLink = Link & { terms?: Terms };

const alone = ({ standIn, delegates, madeBy, terms, ...link }: TeamLink): Link => link;

/** A thread's link, which is that of its own agent, with those of the agents that work for it inside. */
export class Links {
  value: TeamLink;
  readonly #agentId: string;
  readonly #tell: (link: Link) => void;

  constructor(agentId: string, stored: ThreadLink | null, tell: (link: Link) => void) {
    this.value = readLink(stored);
    this.#agentId = agentId;
    this.#tell = tell;
  }

  /** Of the thread's own agent, or of its stand-in. */
  of(agentId: string): Link {
    return alone(agentId === this.#agentId ? this.value : (this.value.standIn?.link ?? NEW_LINK));
  }

  set(agentId: string, link: Link): void {
    const { standIn, delegates, terms } = this.value;
    const isOwn = agentId === this.#agentId;
    const changed = isOwn
      ? { ...link, standIn, delegates, terms }
      : { ...this.value, ...common(link), standIn: { agentId, link } };
    this.#change(changed, madeBy(agentId, backendThreadsOf(link)));
  }

  /** The thread's own agent will lack what the stand-in does, so its next turn is seeded from the transcript. */
  handTo(agentId: string, link = NEW_LINK): void {
    this.value = { ...this.value, ...UNLINKED };
    this.set(agentId, { ...link, ...common(this.value) });
  }

  /** Keeps the turn's options for its later runs, which need not repeat them: a stand-in must not edit files in plan mode. */
  setTerms({ mode, outputSchema, review }: RunOptions): void {
    const terms = mode || outputSchema || review ? { mode, outputSchema, review } : undefined;
    if (terms || this.value.terms) this.#change({ ...this.value, terms });
  }

  /** Gives the turn back to the thread's own agent. */
  takeBack(): void {
    if (this.value.standIn) this.#change({ ...this.value, standIn: undefined });
  }

  setDelegate(agentId: string, { madeBy, ...link }: Link): void {
    this.#change({ ...this.value, delegates: { ...this.value.delegates, [agentId]: link } }, madeBy);
  }

  /** For a backend thread that is in no link, because it cannot be continued. */
  noteMade(agentId: string, backendThreadId: string): void {
    if (!this.value.madeBy?.[backendThreadId]) this.#change(this.value, madeBy(agentId, [backendThreadId]));
  }

  #change(link: TeamLink, made?: Link["madeBy"]): void {
    this.value = { ...link, madeBy: { ...this.value.madeBy, ...made } };
    this.#tell(this.value);
  }
}

const madeBy = (agentId: string, ids: string[]) => Object.fromEntries(ids.map((id) => [id, agentId]));
