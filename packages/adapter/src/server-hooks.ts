import type { RunAgentInput } from "@ag-ui/core";
import type { CallbackContext, CommitRequest, ThreadLink, User } from "@codex-ag-ui/core";
import { type Asking, askEarly } from "./contract/callbacks.ts";
import { oversize } from "./thread/oversize.ts";
import { STATE_TOOL } from "./thread/shared-state.ts";
import type { RunHooks } from "./thread/thread.ts";
import type { Threads } from "./thread/threads.ts";
import { chooseFolder } from "./workspace/choice.ts";
import { commitFiles } from "./workspace/commit.ts";
import type { Tenant } from "./workspace/workspace.ts";
import type { Workspaces } from "./workspace/workspaces.ts";

interface Agent {
  threads: Threads;
  workspaces: Workspaces;
  middlewares: readonly unknown[];
  keyOf(name: string): string;
  tenantOf(name: string, link: ThreadLink | null): Tenant;
}

/** What our server needs of a `CodingAgent` beyond its public methods. */
export function serverHooksOf({ threads, workspaces, middlewares, keyOf, tenantOf }: Agent) {
  const { backend, settings, services } = threads;
  const tenantIn = (context: CallbackContext | undefined, key: string, link: ThreadLink | null): Tenant => ({
    ...tenantOf(key, link),
    ...(context && { user: context.user, threadId: context.thread.id, metadata: context.thread.metadata }),
  });
  return {
    workspaces,
    services,
    processes: backend.processes,
    asksForKeys: settings.callbacks.has("apiKey"),

    /** A thread's files, as its link stands now. With `context`, they are as a turn of it would get them. */
    filesOf: (key: string, link: ThreadLink | null, context?: CallbackContext, directory?: string) =>
      workspaces.of({ ...tenantIn(context, key, link), directory }),

    commit(key: string, link: ThreadLink | null, request: CommitRequest, asking: Asking) {
      const tenant = tenantIn(asking.context, key, link);
      return commitFiles({ files: workspaces.of(tenant), tenant, settings }, request, asking);
    },

    chooseFolder: (context: CallbackContext, signal?: AbortSignal) => chooseFolder(settings, { context, signal }),
    askEarly: (context: CallbackContext) => askEarly(settings.callbacks, context),

    // A middleware may change the input, so neither of these can tell behind one.
    whyTooLarge: async (input: RunAgentInput) => (middlewares.length > 0 ? undefined : oversize(input, backend)),
    rehearse: (input: RunAgentInput, hooks: RunHooks & { key: string; user: User }) =>
      middlewares.length > 0 ? undefined : threads.rehearse(input, { ...hooks, key: keyOf(hooks.key) }),

    /** Gives a warning if the shared folder cannot have the checkpoints that were asked for. */
    async warm(): Promise<string | undefined> {
      const tools = [...threads.toolsFor(() => undefined).map(({ declared }) => declared), STATE_TOOL];
      await Promise.all([backend.warm?.(tools).catch(() => {}), workspaces.local.makeAhead()]);
      return workspaces.local.warm();
    },
  };
}
