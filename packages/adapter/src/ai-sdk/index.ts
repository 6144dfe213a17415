export { hasAllAnswers } from "./answers.ts";
export { toUIMessages } from "./chat-messages.ts";
export { AgentTransport, type AgentTransportOptions } from "./transport.ts";
export type { AgentUIMessage } from "./ui-message.ts";
