import type { AgentCapabilities, Event, RunAgentInput, UserMessage } from "@ag-ui/core";
import type { CodingAgent, Readiness, RunHooks, Spent } from "@codex-ag-ui/adapter";
import type {
  Asking,
  EarlyAnswers,
  FolderChoice,
  Processes,
  Services,
  ThreadFiles,
  Workspaces,
} from "@codex-ag-ui/adapter/internal";
import { type CallbackContext, type CommitRequest, type Committed, type Model, messageOf } from "@codex-ag-ui/core";
import type { Observable } from "rxjs";
import { userIdOf } from "../access/caller.ts";
import { expectedRefusal, Refusal } from "../errors/refusal.ts";
import type { ThreadRow } from "../store/schema.ts";
import type { LinkedThread } from "../store/threads.ts";
import { linkOf } from "../store/threads.ts";
import { type Controls, controlsOf } from "./controls.ts";

export type ServedHooks = Omit<RunHooks, "onUsage"> &
  Required<Pick<RunHooks, "key" | "user" | "metadata" | "signal" | "link" | "onLink">> & {
    owner: string;
    /** Those that a visitor may ask for. */
    agents?: string[] | undefined;
    /** `agentId`: another agent has spent them on this one's thread. */
    onUsage?(spent: Spent & { agentId?: string }): void;
  };

/** An agent of any kind, as the run path sees it. */
export interface ServedAgent {
  readonly id: string;
  /** It is one of the adapter's, whose waiting turns stay in this process. For any other, `isWaiting` is always false. */
  readonly parks: boolean;
  /** Its `apiKey` is a function. Any other agent spends what is the operator's. */
  readonly asksForKeys?: boolean;
  readonly controls?: Controls;
  /** One valid run, which never errors and ends in `cancelled` once the signal aborts. */
  run(input: RunAgentInput, hooks: ServedHooks): Observable<Event>;
  isWaiting(key: string): boolean;
  steer(message: UserMessage, key: string): Promise<void>;
  stop(key: string): Promise<void>;
  forget(thread: LinkedThread): Promise<void>;
  /** Of a coding agent. In a cluster, they may be on the machine of the thread's node. */
  files?(thread: LinkedThread | ThreadRow, context?: CallbackContext, workspacesDir?: string): ThreadFiles;
  /** Commits a thread's files. Gives the push, which no turn has to wait for. */
  commit?(thread: LinkedThread, request: CommitRequest, asking: Asking): Promise<() => Promise<Committed>>;
  /** Asks the host where a thread is to work, to open its files outside a turn. */
  chooseFolder?(context: CallbackContext, signal?: AbortSignal): Promise<FolderChoice>;
  /** Asks the host's callbacks ahead of a thread's first turn, and rejects if one refuses. The run is to bring the answers. */
  askEarly?(context: CallbackContext): Promise<EarlyAnswers>;
  readonly workspaces?: Workspaces;
  readonly services?: Services;
  readonly processes?: Processes | undefined;
  /** Deletes a thread of its backend for good, and tells whether there was one. */
  erase(backendThreadId: string): Promise<boolean>;
  /** Why a run would end in `input_too_large`, if its input alone tells. No such run is stored. */
  whyTooLarge?(input: RunAgentInput): Promise<string | undefined>;
  /** The events of a run that would be refused or would only repeat, if that can be told without running it. */
  rehearse?(input: RunAgentInput, hooks: Pick<ServedHooks, "key" | "user" | "link">): Event[] | undefined;
  check(): Promise<Readiness>;
  capabilities(): Promise<AgentCapabilities>;
  models(): Promise<Model[]>;
}

/** What the host's callbacks are told of a stored thread. The claims are those of the request at hand, if there is one. */
export function contextOf(thread: Pick<ThreadRow, "owner" | "id" | "metadata">, claims = {}): CallbackContext {
  return {
    user: { id: userIdOf(thread.owner), claims },
    thread: { id: thread.id, metadata: JSON.parse(thread.metadata) },
  };
}

export function servedCodingAgent(id: string, agent: CodingAgent, scrub: (text: string) => string): ServedAgent {
  const { serverHooks } = agent;
  const passOnRefusal = (error: unknown): never => {
    throw expectedRefusal(error, ["refused"], scrub) ?? error;
  };
  return {
    id,
    parks: true,
    asksForKeys: serverHooks.asksForKeys,
    controls: controlsOf(agent, scrub),
    run: (input, hooks) => agent.runThread(input, hooks),
    isWaiting: (key) => agent.isWaiting(key),
    steer: (message, key) =>
      agent.steer(message, key).catch((error) => {
        // Whatever else went wrong, the turn did not take the message, and a new run will.
        throw expectedRefusal(error, ["unsupported"], scrub) ?? new Refusal("no_live_run", scrub(messageOf(error)));
      }),
    stop: (key) => agent.stop(key),
    forget: (thread) => agent.forget(thread.key, linkOf(thread)),
    files: (thread, context = "owner" in thread ? contextOf(thread) : undefined, workspacesDir) =>
      serverHooks.filesOf(thread.key, linkOf(thread), context, workspacesDir),
    commit: (thread, request, asking) =>
      serverHooks.commit(thread.key, linkOf(thread), request, asking).catch(passOnRefusal),
    chooseFolder: (context, signal) => serverHooks.chooseFolder(context, signal).catch(passOnRefusal),
    askEarly: (context) => serverHooks.askEarly(context).catch(passOnRefusal),
    workspaces: serverHooks.workspaces,
    services: serverHooks.services,
    processes: serverHooks.processes,
    erase: (backendThreadId) =>
      agent.erase(backendThreadId).catch((error) => {
        throw (
          expectedRefusal(error, ["unsupported"], scrub) ?? new Refusal("agent_unavailable", scrub(messageOf(error)))
        );
      }),
    whyTooLarge: serverHooks.whyTooLarge,
    rehearse: serverHooks.rehearse,
    check: () => agent.check(),
    capabilities: () => agent.getCapabilities(),
    models: () =>
      agent.listModels().catch((error) => {
        throw new Refusal("agent_unavailable", scrub(messageOf(error)));
      }),
  };
}
