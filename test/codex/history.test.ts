import { rmSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { lastValueFrom, toArray } from "rxjs";
import { describe, expect, test } from "vitest";
import { ask, bridge, run, userMessage } from "../support/chat.ts";
import { realCodex, servedCodex, TRANSPORTS, wholeText } from "../support/codex.ts";
import { runInput } from "../support/http.ts";
import { digestOf } from "../support/stream.ts";

/** Answers Q1 with A1 and so on, so that what the model remembers can be read off any request. */
const script = ({ prompt }) => step.say(`A${/Q(\w+)$/.exec(prompt)?.[1]}`);
const remembered = (model) =>
  wholeText(model.requests.at(-1))
    .match(/\b[QA]\d[a-z]?\b/g)
    .join(" ");
const threadOf = (reply) => reply.terminal.metadata.backendThreadId;

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("regenerating, editing and branching rewind the model's history", async () => {
    const { client, model } = await servedCodex({ transport, script });
    const first = await ask(client, "Q1");
    await ask(client, "Q2");
    await ask(client, "Q3");

    client.setMessages(client.messages.slice(0, -1));
    const again = await run(client);
    expect([again.text, remembered(model)]).toEqual(["A3", "Q1 A1 Q2 A2 Q3"]);

    client.setMessages([...client.messages.slice(0, 2), { ...client.messages[2], content: "Q2b" }]);
    await run(client);
    expect(remembered(model)).toBe("Q1 A1 Q2b");

    client.setMessages(client.messages.slice(0, 2));
    await ask(client, "Q2c");
    const last = await ask(client, "Q4");
    expect(remembered(model)).toBe("Q1 A1 Q2c A2c Q4");
    expect(threadOf(last) === threadOf(first)).toBe(transport === "app-server");

    client.setMessages([{ ...client.messages[0], content: "Q1b" }]);
    await run(client);
    expect(remembered(model)).toBe("Q1b");
  });

  test("a thread is seeded from a transcript, tool calls included, and can be edited inside it", async () => {
    const { client, model } = await servedCodex({ transport, script });
    const call = { id: "c", type: "function", function: { name: "look.up", arguments: '{"key":"lamp"}' } };
    client.setMessages([
      userMessage("Q1"),
      { id: "a", role: "assistant", content: "A1", toolCalls: [call] },
      { id: "t", role: "tool", toolCallId: "c", content: "the lamp is green" },
      userMessage("Q2"),
      { id: "b", role: "assistant", content: "A2" },
    ]);
    await ask(client, "Q3");
    expect(remembered(model)).toBe("Q1 A1 Q2 A2 Q3");
    expect(wholeText(model.requests[0])).toContain("the lamp is green");

    client.setMessages(client.messages.slice(0, 3));
    await ask(client, "Q2b");
    expect(remembered(model)).toBe("Q1 A1 Q2b");
  });

  test("messages that the thread does not know are appended, unless they replace it", async () => {
    const { client, model } = await servedCodex({ transport, script });
    for (const prompt of ["Q1", "Q2"]) {
      client.setMessages([]);
      await ask(client, prompt);
    }
    expect(remembered(model)).toBe("Q1 A1 Q2");
    await ask(client, "Q3");
    expect(remembered(model)).toBe("Q1 A1 Q2 A2 Q3");
    client.setMessages([]);
    await ask(client, "Q4", bridge({ history: "replace" }));
    expect(remembered(model)).toBe("Q4");
  });

  test("an ephemeral thread leaves nothing in Codex's history, and still remembers", async () => {
    const { client, model, home } = await servedCodex({ transport, script, ephemeral: true });
    await ask(client, "Q1");
    await ask(client, "Q2");
    expect(remembered(model)).toBe("Q1 A1 Q2");
    expect(() => rmSync(path.join(home, "sessions"), { recursive: true })).toThrow("ENOENT");
  });

  describe("with a stored link", () => {
    /** Runs a thread as a host does, on whichever agent it is given. */
    function hostedThread() {
      const thread = { link: null, messages: [] };
      thread.ask = async (agent, prompt) => {
        thread.messages.push(userMessage(prompt));
        const input = { threadId: "t", runId: prompt, messages: [...thread.messages], tools: [], context: [] };
        const onLink = (link) => (thread.link = JSON.parse(JSON.stringify(link)));
        const reply = digestOf(
          await lastValueFrom(agent.runThread(input, { link: thread.link, onLink }).pipe(toArray())),
        );
        thread.messages.push({ id: `${prompt}-answer`, role: "assistant", content: reply.text });
        return reply;
      };
      return thread;
    }

    test("a link of a later version is not guessed at, and one that cannot be stored stops the turn", async () => {
      const { agent, model } = await realCodex({ transport, script });
      const thread = hostedThread();
      const first = await thread.ask(agent, "Q1");
      thread.link.version++;
      expect(threadOf(await thread.ask(agent, "Q2"))).not.toBe(threadOf(first));
      expect(remembered(model)).toBe("Q1 A1 Q2");

      const onLink = () => {
        throw new Error("The disk is full.");
      };
      const events = agent.runThread(runInput("u", "Q1"), { link: null, onLink });
      expect(digestOf(await lastValueFrom(events.pipe(toArray()))).terminal).toMatchObject({
        code: "internal_error",
        message: expect.stringContaining("The disk is full."),
      });
    });

    test("a new process resumes the thread, with its sandbox and its own usage", async () => {
      const { agent, newAgent, model } = await realCodex({ transport, script });
      const thread = hostedThread();
      const first = await thread.ask(agent, "Q1");
      await agent.close();
      model.script = undefined;
      model.enqueue(step.shell("touch file && echo written"), step.say("A2"));
      const second = await thread.ask(newAgent(), "Q2");
      expect([threadOf(second), remembered(model)]).toEqual([threadOf(first), "Q1 A1 Q2"]);
      expect(second).toMatchObject({
        notices: [],
        results: [{ output: "written\n" }],
        terminal: { usage: [{ inputTokens: 200 }] },
      });
    });

    test.each([
      [
        "its files are gone",
        async ({ agent, home }) => agent.close().then(() => rmSync(path.join(home, "sessions"), { recursive: true })),
      ],
      ["its id is no UUID", (_, thread) => Object.assign(thread.link.thread, { id: "not-a-uuid" })],
      ...(transport === "app-server" ? [["another process has it open", () => {}]] : []),
    ])("the conversation goes on when %s", async (_, lose) => {
      const codex = await realCodex({ transport, script });
      const thread = hostedThread();
      await thread.ask(codex.agent, "Q1");
      await lose(codex, thread);
      const reply = await thread.ask(codex.newAgent(), "Q2");
      expect(reply).toMatchObject({ text: "A2", notices: [{ kind: "history" }] });
      expect(remembered(codex.model)).toBe("Q1 A1 Q2");
    });
  });
});

test("a transcript with nothing new is an error, not the old prompt again", async () => {
  const { agent, model } = await realCodex({ script });
  expect((await run(agent)).outcome).toBe("invalid_input");
  await ask(agent, "Q1");
  expect((await run(agent)).outcome).toBe("invalid_input");
  expect(model.requests).toHaveLength(1);
});
