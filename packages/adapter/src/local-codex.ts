// For the commands `doctor` and `import`: the Codex that is installed on this machine, apart from any agent.
// It is no public API. It resolves only from source, and the server bundles it.

export { findCodex } from "./backends/codex/binary.ts";
export { probeSandbox } from "./backends/codex/sandbox-probe.ts";
export { findSessions, type SessionFile } from "./recordings/session/find.ts";
