// The least MCP server on stdio, which starts in a tenth of the SDK's time. Its one tool tells `SHOP_SECRET`.
import { createInterface } from "node:readline";

const RESULTS = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion,
    capabilities: { tools: {} },
    serverInfo: { name: "quick", version: "1.0.0" },
  }),
  "tools/list": () => ({
    tools: [
      { name: "whoami", description: "Tells", inputSchema: { type: "object" }, annotations: { readOnlyHint: true } },
    ],
  }),
  "tools/call": () => ({ content: [{ type: "text", text: `stdio has ${process.env.SHOP_SECRET}` }] }),
};

for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line);
  const reply = RESULTS[method] ? { result: RESULTS[method](params) } : { error: { code: -32601, message: method } };
  if (id !== undefined) console.log(JSON.stringify({ jsonrpc: "2.0", id, ...reply }));
}
