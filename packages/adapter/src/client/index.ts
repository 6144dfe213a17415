export type * from "@codex-ag-ui/core/apps";
export type * from "@codex-ag-ui/core/payloads";
export type * from "@codex-ag-ui/core/routes";
export { BridgeAgent, type BridgeAgentConfig } from "./bridge-agent.ts";
export { RefusalError, type TokenSource } from "./bridge-request.ts";
export type { ConnectionState } from "./bridge-stream.ts";
export { protocol0 } from "./protocol-0.ts";
export { watchThreads } from "./watch-threads.ts";
