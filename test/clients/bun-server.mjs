// Run by Bun. Mounts the built server in a host's app, on Bun's own HTTP server, and prints its URL.
import { CodexAgent } from "@codex-ag-ui/adapter";
import { createApp } from "@codex-ag-ui/server";
import { Hono } from "hono";

const [options, dataDir] = process.argv.slice(2);
const bridge = await createApp({ agents: { codex: new CodexAgent(JSON.parse(options)) }, dataDir });
const app = new Hono().get("/quiet", () => new Promise(() => {})).route("/bridge", bridge);
console.log(Bun.serve({ hostname: "127.0.0.1", port: 0, idleTimeout: 1, fetch: app.fetch }).url.origin);
