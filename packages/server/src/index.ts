export type { TurnNews, WebhookEvent } from "@codex-ag-ui/core";
export type { AppOptions, Config } from "./agents/config.ts";
export { type App, createApp } from "./app.ts";
export { toNodeHandler } from "./http/node-handler.ts";
export type { Logger } from "./observe/log.ts";
export type { AgentEntry, Limits, Visitor, Webhook } from "./options.ts";
