import { once } from "node:events";
import { createServer } from "node:http";
import path from "node:path";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { onTestFinished } from "vitest";

/** A real MCP server over HTTP. Its tool `whoami`, which is not marked as read-only, tells the header `x-user`. */
export async function startHttpMcp() {
  const heard = [];
  const http = createServer(async (request, response) => {
    heard.push(request.headers);
    if (request.method !== "POST" || request.url !== "/mcp") return void response.writeHead(405).end();
    const server = new McpServer({ name: "orders", version: "1.0.0" });
    server.registerTool("whoami", {}, () => ({
      content: [{ type: "text", text: `http has ${request.headers["x-user"]}.` }],
    }));
    const transport = new StreamableHTTPServerTransport({ enableJsonResponse: true });
    await server.connect(transport);
    await transport.handleRequest(request, response);
  });
  await once(http.listen(0, "127.0.0.1"), "listening");
  const close = () => http.close().closeAllConnections();
  onTestFinished(close);
  return { url: `http://127.0.0.1:${http.address().port}/mcp`, heard, close };
}

/** One on stdio, whose `whoami` tells this secret. */
export const stdioMcp = (SHOP_SECRET) => ({
  command: process.execPath,
  args: [path.join(import.meta.dirname, "quick-mcp-server.mjs")],
  env: { SHOP_SECRET },
});
