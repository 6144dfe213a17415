// The SDK's own chat, without React. test/examples has `useChat` in a browser.
import { randomUUID } from "node:crypto";
import { AbstractAgent, HttpAgent } from "@ag-ui/client";
import { AgentTransport, hasAllAnswers, toUIMessages } from "@codex-ag-ui/adapter/ai-sdk";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { from } from "rxjs";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { z } from "zod";
import { dialogue, realCodex } from "../support/codex.ts";
import { httpClient } from "../support/http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { startServer, TOKEN } from "../support/server.ts";
import { expectValidStream } from "../support/stream.ts";
import { found, searchTheWeb, withWebSearch } from "../support/web-search.ts";
import { load } from "./installed.ts";

const SDKS = { 6: await load("ai/dist/index.mjs"), 7: await load("ai-sdk-react-4/node_modules/ai/dist/index.js") };

let model, url;
const cleanups = [];
beforeAll(async () => {
  const defer = (cleanup) => cleanups.unshift(cleanup);
  const codex = await realCodex({ defer });
  const hasty = codex.newAgent({ answerTimeoutMs: 50 });
  model = codex.model;
  ({ url } = await startServer({ codex: codex.agent, hasty }, { defer, token: TOKEN }));
});
beforeEach(() => model.reset());
afterAll(async () => {
  for (const cleanup of cleanups) await cleanup();
});

const bridge = (options) => new BridgeAgent({ url, token: TOKEN, ...options });
const escalated = (word) => step.shell(`echo ${word}`, { escalate: `May I say ${word}?` });

/** A line for each part that a page would draw. */
const linesOf = (messages) =>
  messages.flatMap(({ role, parts }) =>
    parts.flatMap((part) => {
      if (part.providerMetadata?.agUi.discarded) return [];
      if (part.toolCallId) return `${part.input?.command ?? part.type}: ${part.state}`;
      return part.type === "text" ? `${role}: ${part.text}` : part.type;
    }),
  );

describe.each([6, 7])("the chat of ai %i", (version) => {
  const sdk = SDKS[version];
  const tools = { pick: sdk.tool({ inputSchema: z.object({}) }) };

  function open(agent, id = randomUUID()) {
    const state = {
      status: "ready",
      messages: [],
      pushMessage: (message) => (state.messages = [...state.messages, structuredClone(message)]),
      popMessage: () => (state.messages = state.messages.slice(0, -1)),
      replaceMessage: (index, message) => (state.messages = state.messages.with(index, structuredClone(message))),
      snapshot: structuredClone,
    };
    const transport = new AgentTransport(agent, { tools });
    const data = [];
    const chat = new sdk.AbstractChat({
      id,
      state,
      transport,
      sendAutomaticallyWhen: hasAllAnswers,
      onData: (part) => data.push(part),
      onToolCall({ toolCall: { toolName, toolCallId } }) {
        if (toolName === "pick") void chat.addToolOutput({ tool: "pick", toolCallId, output: "blue" });
      },
    });
    const approvals = () => chat.lastMessage.parts.filter(({ state }) => state === "approval-requested");
    const lines = () => linesOf(chat.messages);
    return Object.assign(chat, {
      data,
      lines,
      approvals,
      leave: transport.sync({ id, setMessages: (update) => (chat.messages = update(chat.messages)) }),
      say: (text, options) => chat.sendMessage({ text }, options),
      answer: (part, approved, more) => chat.addToolApprovalResponse({ id: part.approval.id, approved, ...more }),
      until: (line) => expect.poll(() => chat.status === "ready" && lines(), { interval: 10 }).toContain(line),
    });
  }

  async function reopen({ id }, agent = bridge()) {
    const chat = open(agent, id);
    await chat.resumeStream();
    return chat;
  }

  test("answers two approvals, remembers one, and passes on the reason for the other", async () => {
    const chat = open(bridge());
    model.enqueue([escalated("left"), escalated("right")], escalated("left"), step.say("Settled."));
    await chat.say("Both");
    const remember = [];
    // Codex may raise the second a moment after the first.
    for (const _ of ["first", "second"]) {
      await expect.poll(() => chat.status === "ready" && chat.approvals().length > 0).toBe(true);
      const [part] = chat.approvals();
      const isLeft = part.input.command === "echo left";
      if (isLeft) remember.push(part.approval.id);
      await chat.answer(part, isLeft, {
        reason: isLeft ? undefined : "Too loud.",
        options: { metadata: { remember } },
      });
    }
    await chat.until("assistant: Settled.");

    expect(
      chat
        .lines()
        .filter((line) => line.startsWith("echo"))
        .sort(),
    ).toEqual(["echo left: output-available", "echo left: output-available", "echo right: output-denied"]);
    expect(JSON.stringify(model.requests.at(-1).body)).toContain("Too loud.");
    expect(chat.lastMessage.metadata.usage.totalTokens).toBe(3 * 120);
  });

  test("keeps a sub-agent's words apart, and answers its approval", async () => {
    const chat = open(bridge());
    const scout = [escalated("scout"), step.say("Scouted.")];
    model.script = ({ subagent }) => subagent && scout.shift();
    model.enqueue(step.spawn("scout", "Look"), step.waitForSubagents(), step.say("All done."));
    await chat.say("Delegate");
    await chat.answer(chat.approvals()[0], true);
    await chat.until("assistant: All done.");

    expect(chat.lines()).toContain("echo scout: output-available");
    expect(chat.lastMessage.parts.find(({ type }) => type === "data-message").data.content).toBe("Scouted.");
    expect((await reopen(chat)).lines()).toEqual(chat.lines());
  });

  test("a message that is sent during an answer waits for it, and a text that a retry replaces is taken back", async () => {
    const chat = open(bridge());
    let release;
    const held = new Promise((resolve) => (release = resolve));
    model.enqueue(step.cut("Half of"), [step.say("One."), step.wait(held), step.say("Two.")], step.say("Three."));
    void chat.say("First");
    await expect.poll(chat.lines).toContain("assistant: One.");
    void chat.say("Second");
    release();
    await chat.until("assistant: Three.");

    const said = ["First", "One.", "Two.", "Second", "Three."];
    expect(chat.lines().flatMap((line) => line.split(": ")[1] ?? [])).toEqual(said);
  });

  test("a page that leaves does not stop the turn, and one that comes back can", async () => {
    const chat = open(bridge());
    const sleep = uniqueSleep();
    model.enqueue(step.shell(sleep.command, { yieldMs: 60_000 }));
    void chat.say("Wait");
    await expect.poll(sleep.isRunning).toBe(true);
    // What `useChat` 7 and the effect with `sync` do when their component goes.
    await Promise.all([chat.stop(), chat.leave()]);

    const again = open(bridge(), chat.id);
    void again.resumeStream();
    await expect.poll(() => again.status).toBe("streaming");
    expect(sleep.isRunning()).toBe(true);
    await again.stop();
    await again.until(`${sleep.command}: output-error`);
    await expect.poll(sleep.isRunning).toBe(false);
  });

  test("an approval that has expired, or that another tab has answered, is an error, and the chat goes on", async () => {
    const late = open(bridge({ agentId: "hasty" }));
    model.enqueue(escalated("late"), step.say("Next."));
    await late.say("Ask");
    const { expiresAt } = late.approvals()[0].approval.descriptor;
    await expect.poll(Date.now).toBeGreaterThan(Date.parse(expiresAt));
    await late.answer(late.approvals()[0], true);
    await expect.poll(() => late.error?.code).toBe("interrupt_expired");
    await late.say("Go on");
    expect(late.lines()).not.toContain("echo late: output-available");
    expect(late.lines().at(-1)).toBe("assistant: Next.");

    const first = open(bridge());
    model.enqueue(escalated("once"), step.say("Refused."), step.say("Later."));
    await first.say("Ask");
    const second = await reopen(first);
    await second.answer(second.approvals()[0], false);
    await second.until("assistant: Refused.");
    await first.answer(first.approvals()[0], true);
    await expect.poll(() => first.status).toBe("error");
    await first.say("Go on");
    expect(dialogue(model.requests.at(-1))).toEqual(["Ask", "Refused.", "Go on"]);
    await first.resumeStream();
    expect(first.lines()).toEqual([
      "user: Ask",
      "echo once: output-denied",
      "assistant: Refused.",
      "user: Go on",
      "assistant: Later.",
    ]);
  });

  test("to regenerate an answer that waits for an approval starts it afresh", async () => {
    const chat = open(bridge());
    model.enqueue([step.say("Forgotten."), escalated("never")], step.say("Afresh."));
    await chat.say("Ask");
    await chat.regenerate();

    expect(dialogue(model.requests.at(-1))).toEqual(["Ask"]);
    expect((await reopen(chat)).lines()).toEqual(["user: Ask", "assistant: Afresh."]);
  });

  test("a refused message stays, with the server's reason, and can be sent again", async () => {
    const chat = open(new BridgeAgent({ url }));
    model.enqueue(step.say("Welcome."));
    await chat.say("Hello");
    expect([chat.error.code, chat.lines()]).toEqual(["unauthorized", ["user: Hello"]]);

    await chat.regenerate({ headers: { Authorization: `Bearer ${TOKEN}` } });
    expect(chat.lines()).toEqual(["user: Hello", "assistant: Welcome."]);
  });

  test("the stock HttpAgent approves, runs the page's tool, stops and goes on", async () => {
    const chat = open(new HttpAgent({ url: `${url}/agent`, headers: { authorization: `Bearer ${TOKEN}` } }));
    const sleep = uniqueSleep();
    model.enqueue(step.tool("pick"), step.shell(sleep.command, { escalate: "May I?", yieldMs: 60_000 }));
    model.enqueue(step.say("Back."));
    await chat.resumeStream();
    await chat.say("Wait");
    await chat.until(`${sleep.command}: approval-requested`);
    await chat.answer(chat.approvals()[0], true);
    await expect.poll(sleep.isRunning).toBe(true);
    await chat.stop();
    await chat.say("Never mind");

    expect(chat.lines()).toEqual([
      "user: Wait",
      "tool-pick: output-available",
      `${sleep.command}: output-error`,
      "user: Never mind",
      "assistant: Back.",
    ]);
    expect(sleep.isRunning()).toBe(false);
  });

  test("an agent that is none of ours has its chunks, its own tools, its state and its events shown", async () => {
    class Weather extends AbstractAgent {
      run({ threadId, runId }) {
        const call = { toolCallId: `${runId}-call` };
        const events = [
          { type: "RUN_STARTED", threadId, runId },
          { type: "TOOL_CALL_START", ...call, toolCallName: "weather" },
          { type: "TOOL_CALL_ARGS", ...call, delta: '{"city":' },
          { type: "TOOL_CALL_ARGS", ...call, delta: '"Oslo"}' },
          { type: "TOOL_CALL_END", ...call },
          { type: "TOOL_CALL_RESULT", ...call, messageId: `${runId}-told`, content: '{"status":"failed"}' },
          { type: "STATE_SNAPSHOT", snapshot: { city: "Oslo" } },
          { type: "CUSTOM", name: "cold", value: -3 },
          { type: "TEXT_MESSAGE_CHUNK", messageId: `${runId}-text`, role: "assistant", delta: "Cold." },
          { type: "RUN_FINISHED", threadId, runId },
        ];
        expectValidStream(events.filter(({ type }) => type !== "TEXT_MESSAGE_CHUNK"));
        return from(events);
      }
    }
    const chat = open(new Weather());
    await chat.say("Weather?");

    expect(chat.lastMessage.parts).toMatchObject([
      { type: "tool-weather", state: "output-available", input: { city: "Oslo" }, output: { status: "failed" } },
      { type: "text", text: "Cold.", state: "done" },
    ]);
    expect(chat.data.map(({ data }) => data)).toEqual([{ city: "Oslo" }, { name: "cold", value: -3 }]);
  });

  test("each page that an answer cites is a source, once, also after a reload", async () => {
    const [moon, tides] = ["https://example.org/moon", "https://example.org/tides"];
    const codex = await realCodex({ workspace: false, webSearch: "live" });
    const config = await withWebSearch(codex.model, () => [found("a", moon, "The Moon"), found("b", tides)]);
    const { url } = await startServer({ codex: codex.newAgent({ config }) }, { token: TOKEN });
    codex.model.enqueue(searchTheWeb("tides"), step.say(`[It](${moon}) makes [them](${tides}), [daily](${moon}).`));
    const chat = open(bridge({ url }));
    await chat.say("Why are there tides?");

    for (const { lastMessage } of [chat, await reopen(chat, bridge({ url }))]) {
      expect(lastMessage.parts.slice(-3)).toMatchObject([
        { type: "text" },
        { type: "source-url", url: moon, title: "The Moon" },
        { type: "source-url", url: tides },
      ]);
      await sdk.validateUIMessages({ messages: [lastMessage] });
    }
  });

  test("after any turns, edits, approvals and reloads, the chat is what the server has stored", async () => {
    let seed = Number(process.env.SEED ?? 1) + version;
    const pick = (list) => {
      seed = (seed * 48271) % 0x7fffffff;
      return list[Math.floor(seed / 7) % list.length];
    };
    let count = 0;
    const replies = [
      () => [step.think("Hm."), step.shell(`echo ${++count}; exit ${count % 2}`)],
      () => [step.say(`Asking ${++count}.`), escalated(count)],
      () => step.tool("pick"),
      () => step.plan([{ text: `Step ${++count}`, status: "pending" }]),
      () => step.patch(`*** Add File: ${version}-${++count}.txt\n+a`),
      () => step.fail(400),
      () => step.say(`Done ${++count}.`),
      () => step.say(`Done ${++count}.`),
    ];
    model.script = () => pick(replies)();
    let chat = open(bridge());
    const anyPrompt = () => pick(chat.messages.filter(({ role }) => role === "user")).id;
    const say = () => chat.say(`Prompt ${++count}`);
    const answer = async () => {
      for (const part of chat.approvals()) await chat.answer(part, pick([true, false]));
    };
    const moves = [
      say,
      say,
      () => chat.regenerate(),
      () => chat.sendMessage({ text: `Edit ${++count}`, messageId: anyPrompt() }),
      async () => (chat = await reopen(chat)),
    ];

    await say();
    for (let move = 0; move < Number(process.env.PROPERTY_RUNS ?? 12); move++) {
      await pick(chat.approvals().length > 0 ? [...moves, ...moves.map(() => answer)] : moves)();
      const isIdle = () => ["ready", "error"].includes(chat.status) && !hasAllAnswers(chat);
      await expect.poll(isIdle, { interval: 10 }).toBe(true);
      const thread = await bridge().readThread(chat.id);
      const stored = toUIMessages(thread.messages, thread);
      expect(chat.lines()).toEqual(linesOf(stored));
      await sdk.validateUIMessages({ messages: stored });
      await sdk.validateUIMessages({ messages: chat.messages });
    }
    await httpClient(url, TOKEN).replay(chat.id);
  });
});

test("what is no agent, and a tool with the name of the agent's questions, are refused", async () => {
  expect(() => new AgentTransport({ url })).toThrow("takes an AG-UI agent");
  const transport = new AgentTransport(bridge(), { tools: { interrupt: SDKS[6].tool({ inputSchema: z.object({}) }) } });
  const messages = [{ id: "1", role: "user", parts: [{ type: "text", text: "Hello" }] }];
  const stream = await transport.sendMessages({ chatId: randomUUID(), messages, trigger: "submit-message" });
  await expect(stream.pipeTo(new WritableStream())).rejects.toThrow('"interrupt" is taken');
});
