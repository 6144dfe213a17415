import { randomUUID } from "node:crypto";
import { type Event, EventType, type RunAgentInput } from "@ag-ui/core";
import type { Delegate } from "@codex-ag-ui/adapter/internal";
import { type Link, linkAfterStop, type Workspace } from "@codex-ag-ui/core";
import { defer, mergeAll, mergeMap, type Observable, of } from "rxjs";
import { OPERATOR } from "../../access/caller.ts";
import { eventForVisitor } from "../../access/discretion.ts";
import type { ServedHooks } from "../served-agent.ts";
import type { Links } from "./links.ts";
import { displayNameOf, type Member, mayUse, supportsOptions } from "./member.ts";

/** A delegate may hand a task on, and that agent may not. */
const MAX_DEPTH = 2;

/** A delegate, with its own fallbacks and delegates. */
interface Worker {
  first: Member;
  run(input: RunAgentInput, hooks: ServedHooks, depth: number): Observable<Event>;
  stop(key: string): Promise<void>;
}

/** The run that would delegate. */
interface Asker {
  threadId: string;
  hooks: ServedHooks;
  links: Links;
  folder(): Promise<Workspace | undefined>;
  depth: number;
}

/** Each delegate has one thread of its own for each thread that asks it. */
export const delegateKey = (key: string, agentId: string): string => `${key}:${agentId}`;

export function delegatesOf(workers: Worker[], asker: Asker): Delegate[] {
  if (asker.depth >= MAX_DEPTH) return [];
  return workers.filter(({ first }) => mayUse(asker.hooks, first)).map((worker) => delegateOf(worker, asker));
}

function delegateOf(worker: Worker, { threadId, hooks, links, folder, depth }: Asker): Delegate {
  const { first: member } = worker;
  const { id, parks } = member.alone;
  const key = delegateKey(hooks.key, id);
  const start = async (...[given, signal]: Parameters<Delegate["run"]>): Promise<Observable<Event>> => {
    // An agent that is not ours tells its conversations apart by this id alone.
    const ids = { threadId: parks ? threadId : key, runId: randomUUID() };
    if (!(await supportsOptions(member, given.forwardedProps.bridge))) {
      const message = `${displayNameOf(member)} has no plan mode, so it takes no task in one.`;
      return of<Event[]>(
        { type: EventType.RUN_STARTED, ...ids },
        { type: EventType.RUN_ERROR, code: "unsupported", message },
      );
    }
    const input = await member.allow({ ...ids, tools: [], context: [], state: undefined, ...given });
    const stored = links.value.delegates?.[id] ?? null;
    // With a new task, the turn that handed over the last one is over.
    const link = stored && !given.resume ? linkAfterStop(stored) : stored;
    const onLink: ServedHooks["onLink"] = (changed) => links.setDelegate(id, changed as Link);
    return worker.run(
      input,
      { ...hooks, key, signal, link, onLink, workspace: await folder(), delegated: true },
      depth + 1,
    );
  };
  // The model is told of a delegate's failure, and could repeat the words.
  const shown = (event: Event) => (hooks.owner === OPERATOR ? [event] : [eventForVisitor(event) ?? []].flat());
  return {
    id,
    name: displayNameOf(member),
    description: member.description,
    run: (given, signal) => defer(() => start(given, signal)).pipe(mergeAll(), mergeMap(shown)),
    stop: () => worker.stop(key),
  };
}
