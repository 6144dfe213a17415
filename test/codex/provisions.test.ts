import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { CodexAgent } from "@codex-ag-ui/adapter";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { ask, run } from "../support/chat.ts";
import { dialogue, newThread, realCodex, TOOL_STYLES, TRANSPORTS, wholeText } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { startHttpMcp, stdioMcp } from "../support/mcp-http.ts";

const as = (agent, id, claims = {}) => agent.withUser({ id, claims });
const everything = (request) => JSON.stringify(request.body);

describe.each(TOOL_STYLES)("with no workspace and %s tools", (toolStyle) => {
  test("a shop's assistant has its own prompt and servers for each customer, and none of the operator's", async () => {
    const { url } = await startHttpMcp();
    const calls = ["orders", "shop", "inherited"].map((server) => step.mcp(server, "whoami"));
    const { agent, model, home } = await realCodex({
      toolStyle,
      script: ({ results }) => calls[results.length] ?? step.say("Done."),
      workspace: false,
      baseInstructions: "You are a shop's assistant.",
      instructions: async ({ user }) => `CUSTOMER-${user.id}-${user.claims.tier}`,
      mcpServers: {
        orders: { url, headers: ({ user }) => ({ "x-user": `${user.id} ${user.claims.tier}` }) },
        shop: stdioMcp("the shop's secret"),
      },
    });
    writeFiles(path.dirname(home), { "home/config.toml": { mcp_servers: { inherited: stdioMcp("PRIVATE") } } });
    const seenIn = async (turn) => {
      expect(await turn).toMatchObject({ outcome: "success", notices: [] });
      const request = model.requests.at(-1);
      expect(everything(request)).toContain("You are a shop's assistant.");
      expect(everything(request).match(/.{0,80}(PRIVATE|coding agent|You are Codex).{0,80}/g)).toBeNull();
      return [
        ...request.results.join().match(/(http|stdio) has [\w ']+/g),
        ...wholeText(request).match(/CUSTOMER\S+/g),
      ];
    };
    await agent.warm();
    const shop = "stdio has the shop's secret";
    const ann = as(newThread(agent), "ann", { tier: "new" });
    expect(await seenIn(ask(ann, "One"))).toEqual(["http has ann new", shop, "CUSTOMER-ann-new"]);
    const bob = as(newThread(agent), "bob", { tier: "new" });
    expect(await seenIn(ask(bob, "Hi"))).toEqual(["http has bob new", shop, "CUSTOMER-bob-new"]);

    const promoted = as(ann, "ann", { tier: "gold" });
    const gold = ["http has ann gold", shop, "CUSTOMER-ann-new", "CUSTOMER-ann-gold"];
    expect(await seenIn(ask(promoted, "Two"))).toEqual(gold);
    expect(dialogue(model.requests.at(-1))).toEqual(["One", "Done.", "Two"]);
    promoted.setMessages(
      promoted.messages.slice(0, promoted.messages.findLastIndex(({ role }) => role === "user") + 1),
    );
    expect((await seenIn(run(promoted))).at(-1)).toBe("CUSTOMER-ann-gold");
  });
});

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("a server's secrets are in no command's environment, no trace and no file of the home", async () => {
    const { url } = await startHttpMcp();
    const { newAgent, model, home } = await realCodex({ transport });
    const mcpServers = { orders: { url, headers: { "x-user": "HUSH-http" } }, shop: stdioMcp("HUSH-stdio") };
    model.enqueue(step.shell("env"), step.say("Done."));
    const turn = await ask(newAgent({ mcpServers, trace: path.join(home, "trace.jsonl") }), "Go");
    expect(turn.results[0].output).toContain("PATH=");
    const files = readdirSync(home, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    expect(files.filter(({ parentPath, name }) => readFileSync(path.join(parentPath, name)).includes("HUSH"))).toEqual(
      [],
    );
  });

  test("base instructions that are changed or taken away reach a thread after a restart", async () => {
    const { newAgent, model } = await realCodex({ transport, script: () => step.say("OK.") });
    let link = null;
    let initialMessages = [];
    for (const baseInstructions of ["BASE-one", "BASE-two", undefined]) {
      const agent = newAgent({ baseInstructions, threadId: "t", initialMessages });
      agent.run = (input) => agent.runThread(input, { link, onLink: (next) => (link = next) });
      await ask(agent, "Go");
      initialMessages = agent.messages;
      await agent.close();
    }
    const bases = model.requests.map((request) => everything(request).match(/BASE-\w+|You are Codex/g));
    expect(bases).toEqual([["BASE-one"], ["BASE-two"], ["You are Codex"]]);
  });

  test("a fault in a server or a function of the host fails the run by name, and loses nothing", async () => {
    const { url } = await startHttpMcp();
    const { agent, newAgent, model } = await realCodex({
      transport,
      script: () => step.say("OK."),
      mcpServers: { orders: { url, headers: ({ user }) => user.claims.headers() } },
    });
    const failure = async (client) => (await ask(client, "Go")).terminal.message;
    const giving = (headers) => as(agent, "ann", { headers });
    expect(await failure(giving(() => Promise.reject(new Error("No database."))))).toBe(
      "options.mcpServers.orders.headers failed: No database.",
    );
    expect(await failure(giving(() => ({ "x-user": "ann\r\nx-admin: 1" })))).toMatch(
      /orders\.headers\.x-user: .*ASCII/,
    );
    expect(await failure(newAgent({ mcpServers: { broken: { command: "false" } } }))).toMatch(/MCP server.*broken/s);
    const twice = { mcpServers: { shop: { url } }, config: { mcp_servers: { shop: stdioMcp("") } } };
    expect(await failure(newAgent(twice))).toMatch(/mcpServers\.shop: .*this name/);
    expect(model.requests).toEqual([]);
    expect(
      (
        await ask(
          giving(() => ({})),
          "Go",
        )
      ).outcome,
    ).toBe("success");
  });
});

test.each([
  [{ agui: { command: "a" } }, /mcpServers\.agui: .*not "agui"/],
  [{ "my.docs": { command: "a" } }, /mcpServers\.my\.docs: .*letters/],
  [{ docs: {} }, /mcpServers\.docs\.command: .*or else a url/],
  [{ docs: { url: "ftp://127.0.0.1" } }, /mcpServers\.docs\.url/],
  [{ docs: { url: "http://me:secret@127.0.0.1" } }, /mcpServers\.docs\.url: .*headers/],
  [{ docs: { url: "http://127.0.0.1", header: {} } }, /mcpServers\.docs: .*"header"/],
  [
    { docs: { url: "http://127.0.0.1", headers: { "a b": "c" } } },
    /mcpServers\.docs\.headers\.a b: .*name of a header/,
  ],
])("the servers %j are refused at once", (mcpServers, message) => {
  expect(() => new CodexAgent({ mcpServers })).toThrow(message);
});
