import {
  aggregateTokenUsage,
  type Event,
  EventType,
  type RunAgentInput,
  type RunErrorEvent,
  type RunFinishedEvent,
  type TokenUsage,
} from "@ag-ui/core";
import type { Delegate } from "@codex-ag-ui/adapter/internal";
import { isTerminal, type Link, noticeEvent, type RunOptions, type Workspace } from "@codex-ag-ui/core";
import { concat, concatWith, defer, EMPTY, filter, mergeAll, mergeMap, type Observable, of } from "rxjs";
import { OPERATOR } from "../../access/caller.ts";
import { withhold } from "../../access/withholding.ts";
import type { Logger } from "../../observe/log.ts";
import type { ServedHooks } from "../served-agent.ts";
import type { Links } from "./links.ts";
import { displayNameOf, type Member, mayUse, supportsOptions, worksElsewhere } from "./member.ts";
import { outageOf, retryWatch } from "./outage.ts";
import type { TurnRecord } from "./turn-record.ts";

type Terminal = RunFinishedEvent | RunErrorEvent;

/** One run, which goes from agent to agent until one of them is able to work. */
export interface Relay {
  /** As the client has sent it. */
  input: RunAgentInput;
  /** Those of its turn. */
  options: RunOptions;
  hooks: ServedHooks;
  links: Links;
  record: TurnRecord;
  chain: Member[];
  current: Member;
  /** The stand-in of the turn before this one. */
  last: Link["standIn"];
  folder(): Promise<Workspace | undefined>;
  delegatesOf(member: Member): Delegate[];
  log: Logger;
}

/** `spent`: by the agents that have had the run before. */
export function runFrom(relay: Relay, given = relay.input, spent?: TokenUsage[]): Observable<Event> {
  return defer(async () => {
    const { input, hooks, links, record, chain, current } = relay;
    const { id, parks } = current.alone;
    const standsIn = current !== chain[0];
    const next = await nextOf(relay);
    const giveUp = new AbortController();
    const events = current.alone.run(standsIn ? await current.allow(withoutChoices(given)) : given, {
      ...hooks,
      signal: AbortSignal.any([hooks.signal, giveUp.signal]),
      link: links.of(id),
      onLink: (link) => links.set(id, link as Link),
      onUsage: (tokens) => hooks.onUsage?.({ agentId: id, ...tokens }),
      workspace: standsIn ? await relay.folder() : hooks.workspace,
      delegates: relay.delegatesOf(current),
    });

    const isStuck = retryWatch();
    let failure: RunErrorEvent | undefined;
    const end = (own: Terminal): Event[] => {
      if (parks && own.metadata?.backendThreadId) links.noteMade(id, own.metadata.backendThreadId);
      const event = standsIn ? asStandIns(own, id, spent) : own;
      failure = next && !hooks.signal.aborted ? outageIn(event, giveUp.signal.reason) : undefined;
      return failure ? [...record.cut(), failure] : record.follow(event);
    };
    const follow = (event: Event): Event[] => {
      if (event.type === EventType.RUN_FINISHED || event.type === EventType.RUN_ERROR) return end(event);
      const retrying = next && isStuck(event);
      if (retrying) giveUp.abort(retrying);
      return chain.length > 1 ? record.follow(event) : [event];
    };

    const shown = hooks.owner === OPERATOR ? {} : record.shownWith(current.showVisitors);
    // `withhold` holds events back until a run's last one, so the failure passes through it and is only then dropped.
    return withhold(events.pipe(mergeMap(follow)), input, shown, parks).pipe(
      filter((event) => (isTerminal(event) ? !failure : !spent || event.type !== EventType.RUN_STARTED)),
      concatWith(defer(() => (next && failure ? fallBack(relay, next, failure) : EMPTY))),
    );
  }).pipe(mergeAll());
}

function asStandIns(end: Terminal, fallback: string, spent: TokenUsage[] = []): Terminal {
  const usage = aggregateTokenUsage([...spent, ...(end.usage ?? [])]);
  return { ...end, ...(usage.length > 0 && { usage }), metadata: { ...end.metadata, fallback } };
}

/** `retrying`: the agent was stopped for telling nothing but this. */
function outageIn(end: Terminal, retrying: string | undefined): RunErrorEvent | undefined {
  if (end.type === EventType.RUN_ERROR) return outageOf(end) ? end : undefined;
  if (retrying === undefined || end.outcome?.type !== "cancelled") return undefined;
  return { type: EventType.RUN_ERROR, code: "model_unavailable", message: retrying, usage: end.usage };
}

async function nextOf({ chain, current, hooks, options }: Relay): Promise<Member | undefined> {
  for (const member of chain.slice(chain.indexOf(current) + 1))
    if (mayUse(hooks, member) && (await supportsOptions(member, options))) return member;
  return undefined;
}

function fallBack(relay: Relay, next: Member, failure: RunErrorEvent): Observable<Event> {
  const { input, hooks, links, record, current, last, log } = relay;
  const { owner, key } = hooks;
  const agent = current.alone.id;
  const fallback = next.alone.id;
  log.warn(
    { agent, fallback, owner, threadId: input.threadId, code: failure.code, error: failure.message },
    "Fell back",
  );
  const message =
    owner === OPERATOR
      ? `${displayNameOf(current)} ${outageOf(failure)}, so ${displayNameOf(next)} takes over.\n${failure.message}`
      : `${displayNameOf(current)} is not available, so ${displayNameOf(next)} takes over.`;
  const files = relay.chain[0]?.alone.files?.({ key, link: JSON.stringify(links.value) });
  const released = current.alone.forget({ key, link: JSON.stringify(links.of(agent)) }).then(async () => {
    if (!hooks.delegated && (await worksElsewhere(next))) await files?.noteTakeover();
  });
  // Through an outage of several turns, a stand-in keeps its own history, as long as it has missed nothing.
  links.handTo(fallback, last?.agentId === fallback && record.isUntouched ? last.link : undefined);
  relay.current = next;
  const goOn = () => runFrom(relay, record.inputForNext(input, relay.options), failure.usage ?? []);
  return concat(of(noticeEvent({ kind: "fallback", message })), defer(() => released).pipe(mergeMap(goOn)));
}

/** The model, effort, tier and command are the first agent's. A stand-in runs with its own defaults, within its own lists. */
function withoutChoices(input: RunAgentInput): RunAgentInput {
  const { bridge: { model, effort, serviceTier, command, ...bridge } = {}, ...props } = input.forwardedProps ?? {};
  return { ...input, forwardedProps: Object.keys(bridge).length > 0 ? { ...props, bridge } : props };
}
