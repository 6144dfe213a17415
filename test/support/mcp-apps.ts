import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { expect, onTestFinished } from "vitest";
import { z } from "zod";
import { expectValidStream } from "./stream.ts";

export const APP_URI = "ui://counter/app.html";
export const MIME_TYPE = "text/html;profile=mcp-app";

const sdk = readFileSync(
  createRequire(import.meta.url).resolve("@modelcontextprotocol/ext-apps/app-with-deps"),
  "utf8",
);

/** An app on the official SDK. A test drives it through the global `app`. Its zod is told not to try `eval`. */
const APP = `<!doctype html><html lang="en"><title>Counter</title><body style="margin: 0">
  <p role="status"></p><button>Add</button>
  <script>globalThis.__zod_globalConfig = { jitless: true };</script>
  <script type="module">${sdk.replace(/export\s*\{[^}]*?([\w$]+) as App\b[^}]*\};?\s*$/, "globalThis.App = $1;")}</script>
  <script type="module">
    const show = ({ content }) => { document.querySelector("p").textContent = content[0].text; };
    globalThis.app = new App({ name: "Counter", version: "1.0.0" });
    app.ontoolinput = (input) => { globalThis.input = input.arguments; };
    app.ontoolresult = show;
    document.querySelector("button").onclick = async () => show(await app.callServerTool({ name: "add" }));
    await app.connect();
  </script>`;

/** By name, the annotations of tools that only tell that they were called. */
export const ANNOTATED = {
  plain: undefined,
  reads: { readOnlyHint: true },
  harmless: { destructiveHint: false, openWorldHint: false },
  outward: { destructiveHint: false },
  contrary: { readOnlyHint: true, destructiveHint: true },
};

/**
 * A real MCP server over HTTP, whose tool `show` has an app. It counts for each `x-user`, and `calls` lists the tools
 * that have run. Changing `page` changes the app's resource.
 */
export async function startAppServer({ defer = onTestFinished } = {}) {
  const counts = new Map();
  const made = { calls: [], clients: [], page: { mimeType: MIME_TYPE, text: APP } };

  function serverFor(user) {
    const server = new McpServer({ name: "counter", version: "1.0.0" });
    const tool = (name, config, answer = () => ({ content: [{ type: "text", text: `${name} has run.` }] })) =>
      server.registerTool(name, config, (...given) => {
        made.calls.push(name);
        return answer(...given);
      });
    const counted = () => {
      const count = counts.get(user) ?? 0;
      const content = [{ type: "text", text: `${user} has ${count}.` }];
      return { content, structuredContent: { count }, _meta: { forTheApp: "not for the model" } };
    };
    const shows = { annotations: ANNOTATED.reads, _meta: { ui: { resourceUri: APP_URI } } };
    tool("show", { ...shows, inputSchema: { label: z.string().optional() } }, counted);
    tool("show_huge", shows, () => ({ content: [], _meta: { text: "x".repeat(1_100_000) } }));
    tool("add", { annotations: ANNOTATED.harmless, _meta: { ui: { visibility: ["app"] } } }, () => {
      counts.set(user, (counts.get(user) ?? 0) + 1);
      return counted();
    });
    tool("for_model", { annotations: ANNOTATED.reads, _meta: { ui: { visibility: ["model"] } } });
    tool("meta", { annotations: ANNOTATED.reads }, ({ _meta }) => ({ content: [], structuredContent: _meta }));
    tool("asks", { annotations: ANNOTATED.reads }, async () => {
      const requestedSchema = { type: "object", properties: { size: { type: "string" } } };
      const { action } = await server.server.elicitInput({ message: "Which size?", requestedSchema });
      return { content: [{ type: "text", text: action }] };
    });
    for (const [name, annotations] of Object.entries(ANNOTATED)) tool(name, { annotations });
    server.registerResource("app", APP_URI, {}, () => ({ contents: [{ uri: APP_URI, ...made.page }] }));
    server.server.oninitialized = () => made.clients.push(server.server.getClientCapabilities());
    return server;
  }

  const sessions = new Map();
  const http = createServer(async (request, response) => {
    if (request.url !== "/mcp") return void response.writeHead(404).end();
    let transport = sessions.get(request.headers["mcp-session-id"]);
    if (!transport) {
      const id = crypto.randomUUID();
      transport = new StreamableHTTPServerTransport({ sessionIdGenerator: () => id });
      sessions.set(id, transport);
      await serverFor(request.headers["x-user"] ?? "Nobody").connect(transport);
    }
    await transport.handleRequest(request, response);
  });
  await once(http.listen(0, "127.0.0.1"), "listening");
  defer(() => void http.close().closeAllConnections());
  const url = `http://127.0.0.1:${http.address().port}/mcp`;
  return Object.assign(made, { url, forUsers: { url, headers: ({ user }) => ({ "x-user": user.id }) } });
}

/** Sends an app's request as CopilotKit does, from a clone of the client, and gives the run's result. */
export async function askAsApp(client, { serverHash, serverId }, method, params, more) {
  const clone = Object.assign(client.clone(), { pendingInterrupts: [] });
  const events = [];
  const forwardedProps = { __proxiedMCPRequest: { serverHash, serverId, method, params, ...more } };
  const { result } = await clone.runAgent({ forwardedProps }, { onEvent: ({ event }) => void events.push(event) });
  expectValidStream(events);
  expect(events.map(({ type }) => type)).toEqual(["RUN_STARTED", "RUN_FINISHED"]);
  return result;
}

/** The text that a tool gives an app, or the reason why it does not. */
export async function callAsApp(client, app, name, more) {
  const result = await askAsApp(client, app, "tools/call", { name }, more);
  return result.needsApproval ? "needs approval" : result.content[0].text;
}
