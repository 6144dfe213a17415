// Codex's built-in provider with a ChatGPT login, as most people use it.
import { readFileSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { answer, ask } from "../support/chat.ts";
import { chatGptCodex } from "../support/chatgpt.ts";
import { codexIsAtLeast, dialogue, newThread, realCodex, TRANSPORTS } from "../support/codex.ts";
import { heldReply, touchWithApproval } from "../support/served-codex.ts";
import { startServer } from "../support/server.ts";

const ok = () => step.say("OK.");
const refusal = (status, type) => ({ status, body: { error: { type, code: type, message: "Not now." } } });
const usedUp =
  (name) =>
  ({ account }) =>
    account === name && refusal(429, "usage_limit_reached");
const bucket = (used_percent) => ({ primary: { used_percent, window_minutes: 300, reset_at: 1_900_000_000 } });

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("a turn thinks, runs a command and edits over a WebSocket, and the next refreshes the login", async () => {
    const { agent, model, chatgpt, login, cwd } = await chatGptCodex({ transport });
    model.enqueue([step.think("Look."), step.shell("echo 6765")], step.patch("*** Add File: a.txt\n+hi"), ok(), ok());
    const turn = await ask(agent, "One");
    expect(turn).toMatchObject({ outcome: "success", text: "OK.", reasoning: "Look.", notices: [] });
    expect(turn.calls).toMatchObject([{ name: "shell", result: { output: "6765\n" } }, { name: "apply_patch" }]);
    expect(readFileSync(path.join(cwd, "a.txt"), "utf8")).toBe("hi\n");
    expect(turn.terminal.usage).toMatchObject([{ totalTokens: 360 }]);

    login.expireAccessTokens();
    expect(await ask(agent, "Two")).toMatchObject({ outcome: "success", text: "OK." });
    expect(dialogue(model.requests.at(-1))).toEqual(["One", "OK.", "Two"]);
    expect(login.refreshed).toEqual(["ann-1"]);
    expect(chatgpt.calls).toEqual(Array(4).fill({ account: "ann", wire: "websocket" }));
  });

  test("each refusal has its code and is told in words, and a new login from the terminal is used", async () => {
    const { agent, newAgent, chatgpt, login, logIn } = await chatGptCodex({ transport, script: ok });
    const failure = async (refuse) => {
      chatgpt.refuse = refuse;
      const { code, message } = (await ask(agent, "Hi")).terminal;
      return `${code}: ${message}`;
    };
    const lacks = "The 'large' model is not supported when using Codex with a ChatGPT account.";
    expect(await failure(() => ({ status: 400, body: { detail: lacks } }))).toBe(
      `model_not_found: ${lacks}\nChoose another model.`,
    );
    expect(await failure(() => refusal(400, "invalid_request_error"))).toBe("backend_error: Not now.");
    expect(await failure(() => refusal(429, "usage_not_included"))).toMatch(/^usage_limit: To use Codex/);
    expect(await failure(() => refusal(503, "server_is_overloaded"))).toMatch(/^model_unavailable: /);
    expect(await failure(usedUp("ann"))).toMatch(/^usage_limit: You.ve hit your usage limit/);

    logIn("bob");
    expect((await ask(agent, "Hi")).outcome).toBe("success");
    expect(chatgpt.calls.at(-1).account).toBe("bob");

    login.expireAccessTokens();
    login.refreshes = false;
    expect(await failure(() => undefined)).toMatch(
      transport === "exec" && !codexIsAtLeast("0.177")
        ? /^unauthorized: .*codex login/s
        : /^unauthorized: Your access token could not be refreshed/,
    );
    expect((await newAgent().check()).problem).toEqual({
      code: "not_logged_in",
      message: expect.stringContaining("codex login"),
    });
  });

  test("another agent stands in while ChatGPT is down as Codex starts, or the quota is used up", async () => {
    const { agent, chatgpt } = await chatGptCodex({ transport, script: ok });
    const other = await realCodex({ script: () => step.say("Standing in.") });
    chatgpt.down = true;
    const { url } = await startServer({ codex: { agent, fallback: ["other"] }, other: other.agent });
    const client = new HttpAgent({ url: `${url}/agent` });
    const outcome = async () => {
      const { text, notices } = await ask(client, "Hi");
      return [text, ...notices.flatMap(({ kind, message }) => (kind === "fallback" ? message : []))];
    };
    expect(await outcome()).toEqual(["Standing in.", expect.stringMatching(/is down.*could not check its login/s)]);
    chatgpt.down = false;
    expect(await outcome()).toEqual(["OK."]);
    chatgpt.refuse = usedUp("ann");
    expect(await outcome()).toEqual(["Standing in.", expect.stringContaining("is out of quota")]);
  });
});

test("a key in the environment does not depend on the saved login that it replaces", async () => {
  const { newAgent, chatgpt } = await chatGptCodex();
  chatgpt.down = true;
  expect(await newAgent({ env: { CODEX_API_KEY: "sk-from-codex" } }).check()).toMatchObject({ ready: true });
});

test("an approval and a broken WebSocket are carried through", async () => {
  const { agent, model, cwd } = await chatGptCodex();
  model.enqueue(touchWithApproval("done"), step.cut("It is d"), step.say("It is done."));
  expect((await ask(agent, "Touch")).outcome).toBe("interrupt");
  expect((await answer(agent, { approved: true })).outcome).toBe("success");
  expect(readFileSync(path.join(cwd, "done"), "utf8")).toBe("ran\n");
  const said = agent.messages.filter(({ role, content }) => role === "assistant" && content);
  expect(said.map(({ content }) => content)).toEqual(["It is done."]);
});

test("another account is taken up once no turn is live, and a refresh of the same one restarts nothing", async () => {
  const { agent, model, chatgpt, login, logIn } = await chatGptCodex({ toolStyle: "direct" });
  const held = heldReply();
  model.script = ({ prompt }) => (prompt === "Slow" ? held.reply : ok());
  const slow = ask(newThread(agent), "Slow");
  await expect.poll(() => model.requests.length).toBe(1);
  login.expireAccessTokens();
  await ask(agent, "Refresh");
  chatgpt.refuse = usedUp("ann");
  expect((await ask(agent, "Used up")).outcome).toBe("usage_limit");
  expect((await ask(agent, "Still")).outcome).toBe("usage_limit");
  held.open();
  expect((await slow).outcome).toBe("success");

  logIn("bob");
  await ask(agent, "As Bob");
  logIn("eve");
  await ask(agent, "As Eve");
  expect(chatgpt.calls.slice(-2).map(({ account }) => account)).toEqual(["bob", "eve"]);
});

test("the meter shows the fullest of the plan's limit and the model's own", async () => {
  const { agent, chatgpt } = await chatGptCodex({ script: ok });
  const shown = async (limits) => {
    chatgpt.limits = limits;
    return (await ask(agent, "Hi")).terminal.metadata.rateLimits.primary;
  };
  expect(await shown({ codex: bucket(97), codex_other: bucket(0) })).toEqual({
    usedPercent: 97,
    windowMinutes: 300,
    resetsAt: new Date(1_900_000_000_000).toJSON(),
  });
  expect((await shown({ codex: bucket(3), codex_other: bucket(80) })).usedPercent).toBe(80);
  expect((await shown({ codex: bucket(4) })).usedPercent).toBe(4);
});
