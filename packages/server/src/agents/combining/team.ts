import { type Event, EventType, type RunAgentInput, type UserMessage } from "@ag-ui/core";
import { isAnswer, isResumable, type Link, messageOf, type RunOptions, readLink } from "@codex-ag-ui/core";
import { catchError, defer, finalize, mergeAll, type Observable, of, tap } from "rxjs";
import { OPERATOR } from "../../access/caller.ts";
import { withhold } from "../../access/withholding.ts";
import type { Logger } from "../../observe/log.ts";
import { type LinkedThread, linkOf } from "../../store/threads.ts";
import type { ServedAgent, ServedHooks } from "../served-agent.ts";
import { delegateKey, delegatesOf } from "./delegates.ts";
import { Links } from "./links.ts";
import { folderFor, type Member, mayUse, supportsOptions } from "./member.ts";
import { type Relay, runFrom } from "./relay.ts";
import { TurnRecord } from "./turn-record.ts";

/** Each agent as it is served: held to its `showVisitors`, and with its `fallback` and `delegates` behind it. */
export function servedTeams(members: Member[], log: Logger): (Member & { served: ServedAgent })[] {
  const teams = new Map<string, Team>();
  return members.map((member) => {
    const { alone, fallback = [], delegates = [], showVisitors = {} } = member;
    const team = new Team(member, members, teams, log);
    teams.set(alone.id, team);
    if (fallback.length + delegates.length === 0) {
      const run: ServedAgent["run"] = (input, hooks) =>
        withhold(alone.run(input, hooks), input, hooks.owner === OPERATOR ? {} : showVisitors, alone.parks);
      return { ...member, served: { ...alone, run } };
    }
    const served: ServedAgent = {
      ...alone,
      run: (input, hooks) => team.run(input, hooks),
      rehearse: (input, hooks) => team.rehearse(input, hooks),
      isWaiting: (key) => team.isWaiting(key),
      steer: (message, key) => team.steer(message, key),
      stop: (key) => team.stop(key),
      forget: (thread) => team.forget(thread),
      async capabilities() {
        const own = await alone.capabilities();
        return delegates.length > 0 ? { ...own, multiAgent: { supported: true, delegation: true } } : own;
      },
    };
    return { ...member, served };
  });
}

/** An agent with its stand-ins and its delegates, as one agent. */
class Team {
  readonly first: Member;
  /** Itself, then its fallbacks, each followed by its own. None comes twice, so a circle ends. */
  readonly #chain: Member[];
  readonly #teams: ReadonlyMap<string, Team>;
  readonly #log: Logger;
  /** By the thread's key: its live run, or the last one of a turn that waits. */
  readonly #turns = new Map<string, { relay: Relay; live: boolean }>();

  constructor(first: Member, members: Member[], teams: ReadonlyMap<string, Team>, log: Logger) {
    const chain = new Set<Member>();
    const add = (member: Member | undefined) => {
      if (!member || chain.has(member)) return;
      chain.add(member);
      for (const id of member.fallback ?? []) add(members.find(({ alone }) => alone.id === id));
    };
    add(first);
    this.first = first;
    this.#chain = [...chain];
    this.#teams = teams;
    this.#log = log;
  }

  /** `depth`: how many agents have handed this task on. */
  run(input: RunAgentInput, hooks: ServedHooks, depth = 0): Observable<Event> {
    return defer(async () => {
      const { key } = hooks;
      // A turn that waits can end without a word.
      for (const [other, { live }] of this.#turns) if (!live && !this.isWaiting(other)) this.#turns.delete(other);
      const waiting = this.#turns.get(key);
      const resumed = waiting?.relay.record.isAnsweredBy(input) ? waiting.relay.record : undefined;
      resumed?.resume(input);
      const record = resumed ?? new TurnRecord(input);
      const links = new Links(this.first.alone.id, hooks.link, hooks.onLink);
      const last = links.value.standIn;
      const options = { ...((resumed || isAnswer(input)) && links.value.terms), ...input.forwardedProps?.bridge };
      const current = await this.#memberFor(input, hooks, links, options);
      if (current === this.first) links.takeBack();

      const folder = () => folderFor(this.first, hooks, links.value);
      const relay: Relay = {
        input,
        options,
        hooks,
        links,
        record,
        current,
        last,
        folder,
        log: this.#log,
        chain: this.#chain,
        delegatesOf: ({ delegates = [] }) => {
          const teams = delegates.flatMap((id) => this.#teams.get(id) ?? []);
          return delegatesOf(teams, { threadId: input.threadId, hooks, links, folder, depth });
        },
      };
      const turn = { relay, live: true };
      this.#turns.set(key, turn);
      let failed = false;
      return runFrom(relay).pipe(
        tap(({ type }) => {
          failed = type === EventType.RUN_ERROR;
          if (type === EventType.RUN_FINISHED && this.#chain.length > 1) links.setTerms(options);
        }),
        finalize(() => {
          turn.live = false;
          if (this.#turns.get(key) !== turn) return;
          if (!this.isWaiting(key)) this.#turns.delete(key);
          // The run was refused, and the turn before it waits on.
          else if (failed && waiting) this.#turns.set(key, waiting);
        }),
      );
    }).pipe(
      mergeAll(),
      catchError((error) =>
        of<Event>({ type: EventType.RUN_ERROR, code: "internal_error", message: messageOf(error) }),
      ),
    );
  }

  /** Asks the agent that would get the run. */
  rehearse(input: RunAgentInput, hooks: Pick<ServedHooks, "key" | "user" | "link">): Event[] | undefined {
    const links = new Links(this.first.alone.id, hooks.link, () => {});
    const { alone } = this.#standInFor(input, hooks.key, links) ?? this.first;
    return alone.rehearse?.(input, { ...hooks, link: links.of(alone.id) });
  }

  isWaiting(key: string): boolean {
    return this.#chain.some(({ alone }) => alone.isWaiting(key));
  }

  async steer(message: UserMessage, key: string): Promise<void> {
    const relay = this.#turns.get(key)?.relay;
    relay?.record.steered(message);
    await (relay?.current ?? this.first).alone.steer(message, key);
  }

  async stop(key: string): Promise<void> {
    await Promise.all(this.#chain.map(({ alone }) => alone.stop(key)));
  }

  async forget({ key, link }: LinkedThread): Promise<void> {
    const { standIn, delegates = {} } = readLink(linkOf({ link }));
    const of = (inner: Link) => JSON.stringify(inner);
    await this.first.alone.forget({ key, link });
    if (standIn) await this.#teams.get(standIn.agentId)?.first.alone.forget({ key, link: of(standIn.link) });
    for (const [id, inner] of Object.entries(delegates))
      await this.#teams.get(id)?.forget({ key: delegateKey(key, id), link: of(inner) });
    this.#turns.delete(key);
  }

  /** A stand-in keeps the thread for as long as its turn lasts. The next turn is the first agent's again. */
  #standInFor(input: RunAgentInput, key: string, links: Links): Member | undefined {
    const standIn = this.#chain.find(({ alone }) => alone.id === links.value.standIn?.agentId);
    const waits = standIn?.alone.isWaiting(key) || isResumable(links.value);
    return waits || isAnswer(input) ? standIn : undefined;
  }

  async #memberFor(input: RunAgentInput, hooks: ServedHooks, links: Links, options: RunOptions): Promise<Member> {
    const standIn = this.#standInFor(input, hooks.key, links);
    if (!standIn) return this.first;
    if (mayUse(hooks, standIn) && (await supportsOptions(standIn, options))) return standIn;
    await standIn.alone.stop(hooks.key);
    return this.first;
  }
}
