// The shop's MCP server. Its tool `show_order` answers with an app, in which the customer can change the order.
import { readFileSync } from "node:fs";
import { RESOURCE_MIME_TYPE, registerAppResource, registerAppTool } from "@modelcontextprotocol/ext-apps/server";
import { createMcpHandler, McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { ordersOf } from "./accounts.mjs";

const resourceUri = "ui://shop/order.html";

// An app is one HTML file. A bundler would put the SDK into it, and this does the same without one.
const sdk = readFileSync(new URL(import.meta.resolve("@modelcontextprotocol/ext-apps/app-with-deps")), "utf8");
const sdkScript = sdk.replace(/export\s*\{[^}]*?([\w$]+) as App\b[^}]*\};?\s*$/, "globalThis.App = $1;");
const page = readFileSync(new URL("order-app.html", import.meta.url), "utf8");
const html = page.replace("<!-- sdk -->", () => `<script type="module">${sdkScript}</script>`);

/** The model reads `content`, which a chat also shows if the app fails. The app reads `structuredContent`. */
function resultFor({ number, packs, tea, status }) {
  const text = `Order ${number}: ${packs} × ${tea}, ${status}.`;
  return { content: [{ type: "text", text }], structuredContent: { number, packs, tea, status } };
}

function serverFor(customer) {
  const server = new McpServer({ name: "tea-shop", version: "1.0.0" });
  function findOrder(number) {
    const found = ordersOf(customer).find((one) => one.number === number);
    if (!found) throw new Error("This customer has no such order.");
    return found;
  }

  registerAppResource(server, "Order", resourceUri, {}, () => ({
    contents: [{ uri: resourceUri, mimeType: RESOURCE_MIME_TYPE, text: html }],
  }));

  const show = {
    description: "Shows the customer one of their orders, in a card where they can change the number of packs.",
    inputSchema: z.object({ order: z.int() }),
    annotations: { readOnlyHint: true },
    _meta: { ui: { resourceUri } },
  };
  registerAppTool(server, "show_order", show, ({ order }) => resultFor(findOrder(order)));

  // Only the app can call it. The model does not see it.
  const change = {
    inputSchema: z.object({ order: z.int(), packs: z.int().min(1).max(20) }),
    _meta: { ui: { visibility: ["app"] } },
  };
  registerAppTool(server, "set_packs", change, ({ order, packs }) => {
    const found = findOrder(order);
    if (found.status !== "being packed") throw new Error("This order can no longer be changed.");
    return resultFor(Object.assign(found, { packs }));
  });
  return server;
}

const handler = createMcpHandler(({ authInfo }) => serverFor(authInfo.clientId));

/** Answers a `node:http` request for a customer whom the site has recognised. */
export async function serveMcp(request, response, customer) {
  const { method, headers } = request;
  const body = method === "POST" ? request : undefined;
  const asked = new Request("http://localhost/mcp", { method, headers, body, duplex: "half" });
  const answer = await handler.fetch(asked, { authInfo: { clientId: customer.id, token: "", scopes: [] } });
  response.writeHead(answer.status, Object.fromEntries(answer.headers));
  for await (const chunk of answer.body ?? []) response.write(chunk);
  response.end();
}
