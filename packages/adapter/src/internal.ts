// What only the server uses. It is no public API: it resolves only from source, and the server bundles it.

export { findCodex } from "./backends/codex/binary.ts";
export { serveExecutor } from "./backends/codex/executor/far-backend.ts";
export { probeSandbox } from "./backends/codex/sandbox-probe.ts";
export type { Processes } from "./contract/backend.ts";
export type { Asking, EarlyAnswers } from "./contract/callbacks.ts";
export type { Delegate } from "./contract/delegate.ts";
export { findSessions, type SessionFile } from "./recordings/session/find.ts";
export type { Service } from "./services/service.ts";
export type { Seat, Services } from "./services/services.ts";
export { runningCall } from "./to-ag-ui/client-view.ts";
export { maySee, placeFor } from "./workspace/access.ts";
export { openEarly, withFolder } from "./workspace/choice.ts";
export { roomOn } from "./workspace/local/disk-use.ts";
export { forkWorkspace } from "./workspace/local/folders/fork.ts";
export { type Listed, listWorkspaces, removeSpares } from "./workspace/local/folders/removal.ts";
export type { Register, Registered } from "./workspace/remote/register.ts";
export type { FileLink, FolderChoice, Removal, ThreadFiles } from "./workspace/workspace.ts";
export { Workspaces } from "./workspace/workspaces.ts";
