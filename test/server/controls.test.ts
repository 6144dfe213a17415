import { symlinkSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { SCRIPTED_USAGE, step } from "@codex-ag-ui/adapter/testing";
import { beforeEach, describe, expect, test } from "vitest";
import { ask, bridge, run } from "../support/chat.ts";
import { codexIsAtLeast, TRANSPORTS, wholeText } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient } from "../support/http.ts";
import { sharedCodex, untilFileEnds } from "../support/served-codex.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";

const { agent, newAgent, model, home, cwd } = await sharedCodex();
const skill = (name) => `---\nname: ${name}\ndescription: Writes a ${name}.\n---\nThe rules of the ${name}.`;
const mine = { extends: ":workspace", filesystem: { ":workspace_roots": { "**/*.env": "deny", vault: "deny" } } };
writeFiles(home, {
  "private.config.toml": { default_permissions: "mine", permissions: { mine } },
  "skills/sonnet/SKILL.md": skill("sonnet"),
});
writeFiles(cwd, { ".agents/skills/haiku/SKILL.md": skill("haiku") });
await agent.check();
const agents = {
  "app-server": { agent, visitors: true },
  exec: newAgent({ transport: "exec" }),
  thrifty: { agent, visitors: true, serviceTiers: ["flex"] },
  private: newAgent({ profile: "private", transport: "exec" }),
  shop: newAgent({ workspace: false }),
};
const limits = { messageCharacters: 100 };
const { url } = await startServer(agents, { defer: untilFileEnds(), token: TOKEN, jwtSecret: JWT_SECRET, limits });
const visitor = await visitorToken("ann", ["app-server", "thrifty", "shop"]);
const clientOf = (agentId, token = TOKEN) => new BridgeAgent({ url, token, agentId });
const lastRequest = () => model.requests.at(-1);

beforeEach(() => {
  model.script = () => step.say("OK.");
});

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("a service tier holds for one turn", async () => {
    const client = clientOf(transport);
    expect((await client.listModels())[0].serviceTiers).toEqual(["priority"]);
    await ask(client, "Quick", bridge({ serviceTier: "priority" }));
    // Codex then reads the thread from its file.
    await client.handOver();
    await ask(client, "Usual");
    await ask(client, "Quick", bridge({ serviceTier: "priority" }));
    await ask(client, "Usual");
    expect(model.requests.map(({ body }) => body.service_tier)).toEqual(["priority", undefined, "priority", undefined]);
  });

  test("a review follows the instructions that it is given", async () => {
    const review = { type: "custom", instructions: "--Look only at the error handling." };
    expect((await ask(clientOf(transport), "Review", bridge({ review }))).outcome).toBe("success");
    expect(lastRequest().prompt).toBe(review.instructions);
  });

  test("the skills of the home and of the folder are listed, and naming one uses it", async () => {
    const client = clientOf(transport);
    expect(await client.listCommands()).toEqual(
      expect.arrayContaining(
        ["haiku", "sonnet"].map((name) => ({ name: `$${name}`, description: `Writes a ${name}.` })),
      ),
    );
    await ask(client, "Write a $haiku about rain");
    expect(wholeText(lastRequest())).toContain("The rules of the haiku.");
    expect(wholeText(lastRequest())).not.toContain("The rules of the sonnet.");
  });
});

test("a visitor can choose only a tier that the operator has listed", async () => {
  const tier = (client, serviceTier) => ask(client, "Hi", bridge({ serviceTier }));
  for (const client of [clientOf("app-server", visitor), clientOf("thrifty", visitor), clientOf("thrifty")])
    await expect(tier(client, "priority")).rejects.toMatchObject({ code: "invalid_request" });
  expect(model.requests).toEqual([]);
  await tier(clientOf("thrifty", visitor), "flex");
  expect(lastRequest().body.service_tier).toBe("flex");
  expect((await clientOf("thrifty").listModels())[0].serviceTiers).toEqual([]);
});

test("a review's instructions count as a visitor's words", async () => {
  const review = { type: "custom", instructions: "x".repeat(101) };
  await expect(ask(clientOf("app-server", visitor), "Review", bridge({ review }))).rejects.toMatchObject({
    code: "input_too_large",
  });
});

test("Codex compacts its own thread, at a cost that is counted, and is told the context afterwards", async () => {
  const client = clientOf("app-server", visitor);
  const spent = async () => (await httpClient(url, visitor).json("GET", "/usage")).body.totals.totalTokens;
  const context = [{ description: "Page", value: "the-checkout" }];
  const first = await ask(client, "One", { context });
  const before = await spent();
  model.script = () => step.say("The-summary.");
  await run(client, { context, ...bridge({ compact: true }) });
  await expect.poll(spent).toBe(before + SCRIPTED_USAGE.inputTokens + SCRIPTED_USAGE.outputTokens);
  const next = await ask(client, "Two", { context });
  expect(next.terminal.metadata.backendThreadId).toBe(first.terminal.metadata.backendThreadId);
  const times = (text) => wholeText(lastRequest()).split(text).length - 1;
  // On an older Codex, a visitor's context is a message of the user's, which a compaction keeps.
  expect([times("The-summary."), times("the-checkout")]).toEqual([1, codexIsAtLeast("0.177") ? 1 : 2]);
});

test("a compaction that cannot be made says why, and loses nothing", async () => {
  const client = clientOf("exec");
  const compact = (more) => run(client, bridge({ compact: true, ...more }));
  expect((await compact()).terminal.message).toContain("no conversation to compact");
  model.script = ({ prompt }) => step.say(prompt === "One" ? "Keep-this." : " ");
  await ask(client, "One");
  expect((await compact({ serviceTier: "flex" })).terminal.message).toContain("cannot be combined");
  expect((await compact()).terminal.message).toContain("wrote no summary");
  await ask(client, "Two");
  expect(wholeText(lastRequest())).toContain("Keep-this.");
});

test("file search ranks by name, and leaves out what is denied, ignored or behind a link", async () => {
  const names = ["src/cart.js", "src/cart/index.js", "docs/a cart é.md", "src/chart.js", "other.js", "src/kept.log"];
  const hidden = ["cart.env", "vault/cart.js", "dist/cart.js", "src/cart.log", "node_modules/cart.js", ".git/cart"];
  writeFiles(cwd, Object.fromEntries([...names, ...hidden].map((name) => [name, ""])));
  writeFiles(cwd, { ".gitignore": "dist/\n*.log\n", "src/.gitignore": "!kept.log" });
  writeFiles(home, { "cart.secret": "" });
  symlinkSync(home, path.join(cwd, "linked"));

  const client = clientOf("private");
  const found = ["src/cart.js", "docs/a cart é.md", "src/cart/index.js", "src/chart.js"];
  expect(await client.searchFiles("CART")).toEqual(found);
  expect(await client.searchFiles(".log")).toEqual(["src/kept.log"]);
  expect(await client.searchFiles("../home")).toEqual([]);
  writeFiles(cwd, Object.fromEntries(Array.from({ length: 30 }, (_, index) => [`many/${index}`, ""])));
  expect(await client.searchFiles("")).toHaveLength(20);
  await expect(client.searchFiles("x".repeat(201))).rejects.toMatchObject({ code: "invalid_request" });
});

test("a visitor is shown neither the shared folder nor the operator's skills", async () => {
  const client = clientOf("app-server", visitor);
  await ask(client, "Hi");
  for (const one of [client, clientOf("shop")])
    expect([await one.searchFiles("SKILL"), await one.listCommands()]).toEqual([[], []]);
  expect(await clientOf("app-server").searchFiles("SKILL")).not.toEqual([]);
  await expect(client.listCommands("exec")).rejects.toMatchObject({ code: "agent_not_found" });
  await expect(client.handOver()).rejects.toMatchObject({ code: "forbidden" });
});
