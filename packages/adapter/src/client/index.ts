export { BridgeAgent, type BridgeAgentConfig } from "./bridge-agent.ts";
export { RefusalError, type TokenSource } from "./bridge-request.ts";
export type { ConnectionState } from "./bridge-stream.ts";
export type * from "./payloads.ts";
export type * from "./routes.ts";
