// What only the server uses. It is no public API: it resolves only from source, and the server bundles it.

export { findCodex } from "./backends/codex/binary.ts";
export { probeSandbox } from "./backends/codex/sandbox-probe.ts";
export type { Delegate } from "./contract/delegate.ts";
export { findSessions, type SessionFile } from "./recordings/session/find.ts";
export { runningCall } from "./to-ag-ui/client-view.ts";
export { forkWorkspace } from "./workspaces/fork.ts";
export { listWorkspaces } from "./workspaces/removal.ts";
