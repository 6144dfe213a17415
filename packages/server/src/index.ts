export type { TurnNews, WebhookEvent } from "@codex-ag-ui/core";
export type { Config } from "./agents/config.ts";
export { type App, createApp } from "./app.ts";
export type { Logger } from "./observe/log.ts";
export type { AgentEntry, AppOptions, Limits, Webhook } from "./options.ts";
