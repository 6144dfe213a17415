// A real MCP server on stdio, for Codex to call.
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { z } from "zod";

const server = new McpServer({ name: "shop", version: "1.0.0" });
const readOnly = { annotations: { readOnlyHint: true } };
const text = (value) => ({ content: [{ type: "text", text: value }] });

server.registerTool("price", { ...readOnly, inputSchema: { item: z.string() } }, ({ item }) => text(`${item} costs 3`));
server.registerTool("broken", readOnly, () => ({ ...text("out of order"), isError: true }));
server.registerTool("buy", { annotations: { destructiveHint: true }, inputSchema: { item: z.string() } }, ({ item }) =>
  text(`bought ${item}`),
);
server.registerTool("deliver", readOnly, async () => {
  const requestedSchema = {
    type: "object",
    required: ["floor"],
    properties: { floor: { type: "integer", minimum: 0 } },
  };
  return text(JSON.stringify(await server.server.elicitInput({ message: "Which floor?", requestedSchema })));
});

await server.connect(new StdioServerTransport());
