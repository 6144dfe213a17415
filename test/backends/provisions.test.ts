// `instructions`, `baseInstructions` and `mcpServers` on each real program.
import { readdirSync, readFileSync } from "node:fs";
import { AcpAgent, GeminiAgent } from "@codex-ag-ui/adapter";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { newThread } from "../support/codex.ts";
import { startHttpMcp, stdioMcp } from "../support/mcp-http.ts";
import { askAndApprove, timesSeen, tool } from "./conversation.ts";
import { real } from "./programs.ts";

function commandLines() {
  const read = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, "utf8");
    } catch {
      return "";
    }
  };
  return readdirSync("/proc").map(read);
}

test.each(["app-server", "exec", "claude", "acp"])(
  "%s calls the host's servers as each user is now, with no secret on a command line",
  async (name) => {
    const { url } = await startHttpMcp();
    const secret = `hush-${crypto.randomUUID()}`;
    const headers = async ({ user }) => ({ "x-user": `${user.id} ${user.claims.tier}`, authorization: secret });
    const { agent, model } = await real(name, {
      mcpServers: { "my-orders": { url, headers }, shop: stdioMcp(secret) },
    });
    const exposed = [];
    const orders = name === "claude" || name === "acp" ? "my-orders" : "my_orders";
    model.script = ({ results }) => {
      exposed.push(...commandLines().filter((line) => line.includes(secret)));
      return [step.mcp(orders, "whoami"), step.mcp("shop", "whoami")][results.length] ?? step.say("Done.");
    };
    const resultsOf = async (client, prompt) => {
      const turn = await askAndApprove(client, prompt);
      expect(turn).toMatchObject({ outcome: "success", notices: [] });
      expect(turn.calls.map((call) => call.name)).toEqual(["mcp__my-orders__whoami", "mcp__shop__whoami"]);
      return model.requests
        .at(-1)
        .results.map((result) => /(?<=http has )[^.]+|(?<=stdio has )[\w-]+/.exec(result)?.[0]);
    };

    await agent.warm();
    const ann = newThread(agent).withUser({ id: "ann", claims: { tier: "new" } });
    expect(await resultsOf(ann, "First of all")).toEqual(["ann new", secret]);
    const bob = (tier) => newThread(agent).withUser({ id: "bob", claims: { tier } });
    const variable = `$\{PATH}`;
    if (name === "claude" || name === "acp")
      expect((await ask(bob(variable), "Hi")).terminal.message).toMatch(/my-orders: .*variable/);
    else expect(await resultsOf(bob(variable), "Hi")).toEqual([`bob ${variable}`, secret]);
    expect(await resultsOf(ann.withUser({ id: "ann", claims: { tier: "gold" } }), "Again")).toEqual([
      "ann gold",
      secret,
    ]);
    expect([timesSeen(model.requests.at(-1), "First of all"), exposed]).toEqual([1, []]);
  },
);

test.each(["exec", "claude", "gemini"])(
  "%s has the host's base instructions, and each user's as they are now",
  async (name) => {
    const { agent, model } = await real(name, {
      baseInstructions: "TOLD-shop",
      instructions: ({ user }) => `TOLD-${user.id}-${user.claims.tier}`,
    });
    model.script = () => step.say("OK.");
    const toldIn = async (client, prompt) => {
      expect((await ask(client, prompt)).outcome).toBe("success");
      const body = JSON.stringify(model.requests.at(-1).body);
      expect(body).not.toMatch(/software engineering|coding agent/);
      return body.match(/TOLD-[\w-]+/g);
    };
    const ann = newThread(agent).withUser({ id: "ann", claims: { tier: "new" } });
    expect(await toldIn(ann, "First of all")).toEqual(["TOLD-shop", "TOLD-ann-new"]);
    expect(await toldIn(ann.withUser({ id: "ann", claims: { tier: "gold" } }), "Again")).toEqual([
      "TOLD-shop",
      "TOLD-ann-gold",
    ]);
    expect(timesSeen(model.requests.at(-1), "First of all")).toBe(1);
  },
);

test("Claude Code keeps the frontend's tools beside the host's servers, and fails a run whose server does not start", async () => {
  const { url } = await startHttpMcp();
  const { newAgent, model } = await real("claude");
  model.enqueue(step.mcp("orders", "whoami"), step.tool("pick"));
  const agent = newAgent({ permissionMode: "dontAsk", mcpServers: { orders: { url } } });
  expect((await ask(agent, "Go", { tools: [tool("pick")] })).calls).toMatchObject([
    { name: "mcp__orders__whoami", result: { status: "completed" } },
    { name: "pick" },
  ]);
  const broken = await ask(newAgent({ mcpServers: { broken: { command: "false" } } }), "Go");
  expect(broken.terminal).toMatchObject({
    code: "backend_error",
    message: expect.stringContaining("MCP server broken"),
  });
});

test.each([
  [GeminiAgent, { mcpServers: {} }, /options\.mcpServers: .*ACP/],
  [GeminiAgent, { instructions: "Be brief." }, /options\.instructions: .*baseInstructions/],
  [AcpAgent, { instructions: "Be brief." }, /options\.instructions: ACP/],
  [AcpAgent, { baseInstructions: "Be brief." }, /options\.baseInstructions: ACP/],
])("%o refuses %j by name", (Agent, options, message) => {
  expect(() => new Agent({ binary: "gemini", ...options })).toThrow(message);
});
