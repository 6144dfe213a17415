export { BridgeAgent, type BridgeAgentConfig } from "./bridge-agent.ts";
export { RefusalError } from "./bridge-request.ts";
export type * from "./payloads.ts";
export type * from "./routes.ts";
