// The bridge's side of the shop: `codex-ag-ui serve --config bridge.config.mjs`.
const { SHOP_URL: shop = "http://localhost:3000", SHOP_API_KEY: key } = process.env;
if (!key) throw new Error("Set SHOP_API_KEY to the key that the shop was started with.");

/** Names the customer who is asking. Only their token says who that is, never the model or an app. */
const headersFor = ({ user }) => ({ authorization: `Bearer ${key}`, "x-customer": user.id });

async function shopApi(method, path, { user, signal }) {
  const response = await fetch(`${shop}/api${path}`, { method, headers: headersFor({ user }), signal });
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

/** @type {import("codex-ag-ui/server").Config} */
export default {
  allowOrigins: [shop],
  limits: { tokensPerDayPerUser: 100_000, tokensPerDay: 5_000_000, messageCharacters: 2000, contextCharacters: 20_000 },
  retentionDays: 90,
  agents: {
    support: {
      displayName: "Tea shop assistant",
      workspace: false,
      baseInstructions: "You are the assistant of a small tea shop. Be brief and friendly, and talk only of the shop.",
      instructions: ({ user }) => `The customer's account is ${JSON.stringify(user.claims.email)}.`,
      model: "gpt-5.5",
      models: ["gpt-5.5"],
      effort: "low",
      efforts: ["low"],
      showVisitors: { reasoning: false },
      mcpServers: { shop: { url: `${shop}/mcp`, headers: headersFor } },
      tools: {
        list_orders: {
          description: "Lists the customer's orders, each with its status.",
          inputSchema: { type: "object", properties: {} },
          execute: (_, context) => shopApi("GET", "/orders", context),
        },
        cancel_order: {
          description: "Cancels one of the customer's orders that has not been sent yet.",
          inputSchema: {
            type: "object",
            required: ["order"],
            properties: { order: { type: "integer", description: "The order's number" } },
            additionalProperties: false,
          },
          needsApproval: true,
          execute: ({ order }, context) => shopApi("POST", `/orders/${order}/cancel`, context),
        },
      },
    },
  },
};
