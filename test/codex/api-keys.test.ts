// What only Codex has. `test/backends/api-keys.test.ts` tells the story of each user's key on every backend.
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { answer, ask } from "../support/chat.ts";
import { chatGptCodex } from "../support/chatgpt.ts";
import { codexIsAtLeast, newThread, realCodex, TRANSPORTS } from "../support/codex.ts";
import { codexWithExecutor } from "../support/executors.ts";
import { writeFiles } from "../support/home.ts";
import { restartable } from "../support/restarts.ts";
import { isReviewer, verdict } from "../support/reviewer.ts";
import { filesHolding } from "../support/secrets.ts";
import { touchWithApproval } from "../support/served-codex.ts";
import { scratchFolder } from "../support/server.ts";

const as = (agent, id) => newThread(agent).withUser({ id });

describe.each(TRANSPORTS)("on %s", (transport) => {
  test.runIf(codexIsAtLeast("0.177"))("the built-in provider and the reviewer get the key, not the login", async () => {
    const keys = {};
    const { agent, model, login, chatgpt, home } = await chatGptCodex({
      account: "operator",
      transport,
      approvalsReviewer: "auto_review",
      apiKey: ({ user }) => keys[user.id],
    });
    // The service takes its access tokens for keys.
    for (const name of ["ann", "bob"]) keys[name] = login.issue(name).access_token;
    model.script = (request) => {
      if (isReviewer(request)) return verdict("allow");
      return request.results.length > 0 ? step.say("Done.") : step.shell("touch made", { escalate: "Please." });
    };
    await agent.warm();
    for (const name of ["ann", "bob"]) {
      expect((await ask(as(agent, name), "Touch it")).outcome).toBe("success");
      expect(chatgpt.calls.splice(0)).toEqual(Array(3).fill({ account: name, wire: "websocket" }));
      expect(filesHolding(keys[name], path.dirname(home))).toEqual([]);
    }
    expect(model.requests.filter(isReviewer)).toHaveLength(2);
    expect((await agent.getCapabilities()).custom.bridge).toMatchObject({ login: false, terminal: false });
  });

  test("commands get none of the operator's keys that Codex uses, and keep the project's own", async () => {
    const { newAgent, model, home } = await realCodex({ transport });
    const print = 'echo "$CODEX_API_KEY,$OPENAI_API_KEY,$GATEWAY_KEY"; cat /proc/*/environ | grep -ac the-operator[s]';
    model.script = ({ results }) => (results.length > 0 ? step.say("Done.") : step.shell(`${print}; true`));
    const printed = async (env, scripted) => {
      const { results } = await ask(newAgent({ env, config: { model_providers: { scripted } } }), "Print");
      expect(model.requests.at(-1).apiKey).toBe("the-operators");
      return results[0].output;
    };
    const [withLogin, used, unused] = [{ requires_openai_auth: true }, "the-operators", "the-projects"];
    expect(await printed({ CODEX_API_KEY: used, OPENAI_API_KEY: unused }, withLogin)).toBe(",the-projects,\n0\n");
    expect(await printed({ OPENAI_API_KEY: used }, withLogin)).toBe(",,\n0\n");
    expect(await printed({ GATEWAY_KEY: used, CODEX_API_KEY: used }, { env_key: "GATEWAY_KEY" })).toBe(",,\n0\n");
    expect(filesHolding(used, home)).toEqual([]);
  });
});

test("a thread from before the option, and a sub-agent from before a new key, go on with the present key", async () => {
  const { agent, newAgent, model, home } = await realCodex();
  writeFiles(path.dirname(home), {
    "home/config.toml": { model_providers: { scripted: { experimental_bearer_token: "the-operators" } } },
  });
  const again = step.call("followup_task", { target: "helper", message: "More." }, "collaboration");
  const first = { Spawn: step.spawn("helper", "Help."), Again: again };
  model.script = ({ subagent, prompt, results }) =>
    (!subagent && results.length === 0 && first[prompt]) || step.say("Done.");
  const messages = [];
  let link = null;
  async function keysFor(whose, content) {
    messages.push({ id: `m${messages.length}`, role: "user", content });
    const input = { threadId: "t", runId: content, messages: [...messages], tools: [], context: [] };
    await whose.runThread(input, { link, onLink: (changed) => (link = changed) }).forEach(() => {});
    return new Set(model.requests.splice(0).map(({ subagent = "main", apiKey }) => `${subagent} ${apiKey}`));
  }
  expect(await keysFor(agent, "Hi")).toEqual(new Set(["main the-operators"]));
  await agent.close();
  let key = "one";
  const keyed = newAgent({ apiKey: () => key });
  expect(await keysFor(keyed, "Spawn")).toEqual(new Set(["main one", "helper one"]));
  key = "two";
  expect(await keysFor(keyed, "Again")).toEqual(new Set(["main two", "helper two"]));
});

test("a dormant turn keeps no key, and goes on with the one that its user has then", async () => {
  let key = "anns-first-key";
  const { agent, model, home } = await realCodex({ apiKey: () => key });
  const dataDir = scratchFolder();
  const site = await restartable({ agent }, { dataDir });
  model.enqueue(touchWithApproval("paid"), touchWithApproval("paid"), step.say("Done."));
  const asked = await site.begin("Write");
  await site.restart();
  expect(filesHolding(key, dataDir, home)).toEqual([]);
  key = "anns-second-key";
  expect((await site.answer(asked, { approved: true })).results).toMatchObject([{ status: "completed" }]);
  expect(model.requests.map(({ apiKey }) => apiKey)).toEqual(["anns-first-key", key, key]);
});

test.runIf(codexIsAtLeast("0.177"))("an executor is not given the key, not even for an approved command", async () => {
  const { agent, model, root } = await codexWithExecutor({ apiKey: () => "anns-own-key" });
  await ask(agent, "# env");
  const [{ output }] = (await answer(agent, { approved: true })).results;
  expect(output).toContain("PATH=");
  expect(output).not.toContain("anns-own-key");
  expect(model.requests.map(({ apiKey }) => apiKey)).toEqual(["anns-own-key", "anns-own-key"]);
  expect(filesHolding("anns-own-key", root)).toEqual([]);
});

test("a callback that fails, gives nonsense, refuses or hangs has no model called", async () => {
  let give;
  const { agent, newAgent, model } = await realCodex({ apiKey: () => give() });
  const endOf = async (callback) => {
    give = callback;
    return (await ask(newThread(agent), "Hi")).terminal;
  };
  for (const nothing of [undefined, null, "", " \n"])
    expect(await endOf(() => nothing)).toMatchObject({ code: "api_key_missing" });
  for (const nonsense of [true, { key: "hunter2" }, "hunter2\r\nX-Evil: 1", "hunter2é", "hunter2".repeat(2000)]) {
    const { code, message } = await endOf(() => nonsense);
    expect([code, message]).toEqual(["invalid_config", expect.stringContaining("options.apiKey")]);
    expect(message).not.toContain("hunter2");
  }
  expect(await endOf(() => Promise.reject(new Error("No vault.")))).toMatchObject({ code: "invalid_config" });
  const refusal = { code: "refused", message: "Add a key in your settings." };
  expect(await endOf(() => Promise.reject(refusal))).toMatchObject(refusal);
  give = () => new Promise(() => agent.abortRun());
  expect((await ask(agent, "Hi")).outcome).toBe("cancelled");
  expect(model.requests).toEqual([]);

  const local = newAgent({ config: { model_provider: "ollama" } });
  expect((await local.check()).problem.message).toContain('provider "ollama" takes no API key');
});
