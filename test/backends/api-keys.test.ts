import { readFileSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { AcpAgent, ClaudeAgent, GeminiAgent } from "@codex-ag-ui/adapter";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask, bridge, run } from "../support/chat.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient } from "../support/http.ts";
import { filesHolding, processesShowing } from "../support/secrets.ts";
import { JWT_SECRET, scratchFolder, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { askAndApprove, timesSeen } from "./conversation.ts";
import { outOfQuota } from "./pair.ts";
import { real } from "./programs.ts";

const OPERATORS = "the-operators-key";
/** In every user's key, and in nothing else. */
const SECRET = "-users-secret-";

const codexLogin = {
  "home/auth.json": { auth_mode: "apikey", OPENAI_API_KEY: OPERATORS },
  "home/config.toml": {
    model_providers: { scripted: { env_key: "GATEWAY_KEY", http_headers: { "x-api-key": OPERATORS } } },
  },
};

/** Each program has the operator's key in the places that it would look in first. */
const OPERATORS_FILES = {
  "app-server": codexLogin,
  exec: codexLogin,
  claude: {
    "home/.claude/settings.json": { apiKeyHelper: `echo ${OPERATORS}`, env: { ANTHROPIC_API_KEY: OPERATORS } },
  },
  acp: {},
};

const OPERATORS_ENV = Object.fromEntries(
  ["CODEX_API_KEY", "OPENAI_API_KEY", "ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN", "GEMINI_API_KEY"].map((name) => [
    name,
    OPERATORS,
  ]),
);

async function serve(agents) {
  const server = await startServer(agents, { token: TOKEN, jwtSecret: JWT_SECRET });
  async function as(name) {
    const token = await visitorToken(name, Object.keys(agents));
    const headers = { authorization: `Bearer ${token}` };
    return { http: httpClient(server.url, token), client: new HttpAgent({ url: `${server.url}/agent`, headers }) };
  }
  return { ...server, as };
}

/** Gives the keys that the model has been shown since it was last asked. */
const keysSince = (model) => [...new Set(model.requests.splice(0).map(({ apiKey }) => apiKey))];

test.each(Object.keys(OPERATORS_FILES))("%s: each user's key reaches the model, and nothing else", async (name) => {
  const keys = { ann: `ann${SECRET}1`, bob: `bob${SECRET}1\n` };
  const trace = path.join(scratchFolder(), "trace.jsonl");
  const isCodex = OPERATORS_FILES[name] === codexLogin;
  const program = await real(name, {
    apiKey: async ({ user }) => keys[user.id],
    env: { ...OPERATORS_ENV, ...(isCodex && { GATEWAY_KEY: OPERATORS }) },
    rawEvents: true,
    trace,
  });
  const { model, home, agent } = program;
  const root = path.dirname(home);
  writeFiles(root, OPERATORS_FILES[name]);
  const { as, dataDir, logs } = await serve({ agent: { agent, visitors: true } });
  const [ann, bob, cat] = await Promise.all(["ann", "bob", "cat"].map(as));
  const shown = [];
  model.script = ({ prompt, results, subagent, apiKey }) => {
    shown.push(...processesShowing(SECRET, program.processes()));
    if (isCodex && prompt.endsWith("Delegate") && results.length === 1) return step.waitForSubagents();
    if (subagent || results.length > 0) return step.say("Done.");
    if (prompt.endsWith("Print")) return step.shell("env");
    if (prompt.endsWith("Delegate")) return step.spawn("helper", "Help.");
    if (prompt.endsWith("Quote")) return step.fail(400, `${apiKey} may not use this model.`);
    return apiKey.includes("revoked") ? step.fail(401) : step.say("Hello.");
  };

  expect((await ask(cat.client, "Hi")).terminal).toMatchObject({
    code: "api_key_missing",
    message: expect.stringContaining("You have no API key"),
  });
  expect(keysSince(model)).toEqual([]);

  const [printed] = await Promise.all([askAndApprove(ann.client, "Print"), ask(bob.client, "Hi")]);
  expect(printed.results[0].output).toContain("PATH=");
  expect(printed.results[0].output).not.toContain(OPERATORS);
  for (const request of model.requests)
    expect(request.apiKey).toBe(timesSeen(request, "Print") > 0 ? keys.ann : keys.bob.trim());
  expect(keysSince(model)).toHaveLength(2);

  // A key that has changed holds from the next turn on, in the same session.
  keys.ann = `ann${SECRET}2`;
  const again = await ask(ann.client, "Again");
  expect(again.terminal.metadata.backendThreadId).toBe(printed.terminal.metadata.backendThreadId);
  if (name === "app-server") expect(again.terminal.usage).toMatchObject([{ provider: "scripted" }]);
  const turns = [again];
  if (name !== "acp") {
    turns.push(await ask(ann.client, "Delegate"));
    expect(model.requests.some(({ subagent }) => subagent)).toBe(true);
    const { body } = await ann.http.json("POST", `/threads/${ann.client.threadId}/fork`, {});
    const { messages } = await ann.http.thread(body.id);
    turns.push(await ask(Object.assign(ann.client, { threadId: body.id, messages }), "In a fork"));
    turns.push(await run(ann.client, bridge({ compact: true })));
  }
  if (isCodex)
    turns.push(await ask(ann.client, "Review", bridge({ review: { type: "custom", instructions: "All." } })));
  expect(new Set(turns.map(({ outcome }) => outcome))).toEqual(new Set(["success"]));
  expect(keysSince(model)).toEqual([keys.ann]);

  keys.cat = `cat${SECRET}revoked`;
  expect((await ask(cat.client, "Hi again")).terminal).toMatchObject({
    code: "api_key_refused",
    message: expect.stringContaining("refused your API key"),
  });
  expect(keysSince(model)).toEqual([keys.cat]);
  expect(shown).toEqual([]);
  expect(filesHolding(SECRET, root)).toEqual([]);

  // What a provider quotes, the program may save. It gets no further.
  keys.operator = `operator${SECRET}1`;
  const quoted = await ask(agent, "Quote");
  expect(quoted.terminal.message).toContain("[redacted] may not use this model.");
  await ask(bob.client, "Quote");
  expect(readFileSync(trace, "utf8")).toContain("[secret] may not use this model.");
  expect(JSON.stringify([quoted.events, logs])).not.toContain(SECRET);
  expect(filesHolding(SECRET, dataDir, path.dirname(trace))).toEqual([]);
});

test("a fallback and a delegate need the user's key too, and one that would spend the operator's is left out", async () => {
  const keys = { codex: { ann: "ann-for-codex" }, claude: { bob: "bob-for-claude" } };
  const [codex, claude] = await Promise.all([
    real("app-server", { apiKey: ({ user }) => keys.codex[user.id] }),
    real("claude", { apiKey: ({ user }) => keys.claude[user.id] }),
  ]);
  const others = ["operators", "claude"];
  const { as, logs } = await serve({
    codex: { agent: codex.agent, visitors: true, fallback: others, delegates: others },
    claude: { agent: claude.agent, visitors: true },
    operators: { agent: codex.newAgent({ apiKey: OPERATORS }), visitors: true },
  });
  expect(logs.filter(({ msg }) => msg.includes('"operators" is left out'))).toHaveLength(2);
  const [ann, bob] = await Promise.all(["ann", "bob"].map(as));
  claude.model.script = () => step.say("From Claude.");

  expect((await ask(bob.client, "Hi")).text).toBe("From Claude.");
  expect([keysSince(codex.model), keysSince(claude.model)]).toEqual([[], ["bob-for-claude"]]);

  const task = (name) => step.tool("delegate_task", { name, prompt: "Look." });
  codex.model.enqueue(task("operators"), task("claude"), outOfQuota);
  const failed = await ask(ann.client, "Delegate");
  expect(failed.ofType("SUBAGENT_ERROR")).toMatchObject([{ code: "api_key_missing" }]);
  expect(failed.outcome).toBe("api_key_missing");
  expect([keysSince(codex.model), keysSince(claude.model)]).toEqual([["ann-for-codex"], []]);

  keys.claude.ann = "ann-for-claude";
  codex.model.enqueue(task("claude"), step.say("Done."));
  expect((await ask(ann.client, "Once more")).ofType("SUBAGENT_FINISHED")).toMatchObject([{ result: "From Claude." }]);
  expect([keysSince(codex.model), keysSince(claude.model)]).toEqual([["ann-for-codex"], ["ann-for-claude"]]);
});

test("Claude Code takes a user's key to the gateway in the operator's settings", async () => {
  const { agent, model, home } = await real("claude", {
    apiKey: "anns",
    env: { ANTHROPIC_BASE_URL: "http://127.0.0.1:1" },
  });
  writeFiles(home, { ".claude/settings.json": { env: { ANTHROPIC_BASE_URL: model.url } } });
  model.enqueue(step.say("Hello."));
  expect([(await ask(agent, "Hi")).text, keysSince(model)]).toEqual(["Hello.", ["anns"]]);
});

test("Claude Code's commands do not get the operator's key, and still get the operator's CLAUDE_ENV_FILE", async () => {
  const folder = scratchFolder();
  writeFiles(folder, { "it's mine.sh": "export MINE=kept" });
  const { agent, model } = await real("claude", { env: { CLAUDE_ENV_FILE: path.join(folder, "it's mine.sh") } });
  model.enqueue(step.shell('echo "[$ANTHROPIC_API_KEY] $MINE"'), step.say("Done."));
  expect((await askAndApprove(agent, "Print")).results[0].output.trim()).toBe("[] kept");
  expect(keysSince(model)).toEqual(["scripted-dummy-key"]);
});

test("an agent that cannot take a key says why as it starts", async () => {
  const apiKey = () => "key";
  expect(() => new GeminiAgent({ apiKey })).toThrow(/options.apiKey: .*Run it as an ACP agent/);
  expect(() => new AcpAgent({ binary: "codex-acp", apiKey })).toThrow(/options.apiKey: ACP has no way/);
  expect(() => new ClaudeAgent({ apiKey, env: { CLAUDE_CODE_USE_BEDROCK: "1" } })).toThrow(/takes no API key/);

  const { agent, home } = await real("acp", { apiKey });
  writeFiles(home, { ".gemini/settings.json": { security: { auth: { selectedType: "oauth-personal" } } } });
  expect((await agent.check()).problem.message).toContain('set security.auth.selectedType to "gemini-api-key"');
});
