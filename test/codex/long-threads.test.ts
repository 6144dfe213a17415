import { rmSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { useCodex } from "../recordings/codex-sessions.ts";
import { ask, run, toolMessage } from "../support/chat.ts";
import { codexIsAtLeast, dialogue, realCodex, TRANSPORTS, wholeText } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient } from "../support/http.ts";
import { crashCodex } from "../support/processes.ts";
import { command, startServer } from "../support/server.ts";

const compacts = ({ prompt }) => prompt.includes("CONTEXT CHECKPOINT COMPACTION");
const script = (request) => (compacts(request) ? step.say("A summary.") : undefined);
const keepsContext = codexIsAtLeast("0.177");
const full = step.usage(255_000);
const on = (value, more) => ({ context: [{ description: "Page", value }], ...more });

describe.each(TRANSPORTS)("on %s", (transport) => {
  test.runIf(keepsContext)(
    "a compaction, in a turn or before one, leaves one answer and the application's values in place",
    async () => {
      const codex = await realCodex({ transport, toolStyle: "direct", script });
      const { agent, model } = codex;
      agent.addMessage({ id: "s", role: "system", content: "Be brief." });
      agent.setState({ cart: ["tea"] });
      const VALUES = /Be brief.*Page\nbasket.*"cart":\["tea"\]/s;
      model.enqueue([full, step.shell("echo hi")], [full, step.say("One.")], step.say("Two."), step.say("Three."));
      for (const text of ["One.", "Two."]) {
        expect(await ask(agent, "Go", on("basket"))).toMatchObject({
          texts: [text],
          notices: [{ kind: "compaction" }],
        });
        expect(wholeText(model.requests.at(-1))).toMatch(VALUES);
        expect(wholeText(model.requests.at(-1))).toContain("A summary.");
      }
      expect(model.requests.map(compacts)).toEqual([false, true, false, true, false]);
      expect(JSON.stringify(agent.messages)).not.toContain("A summary.");

      // A thread that has to be seeded anew begins at that summary, unless the summary's own turn is redone.
      await (transport === "exec" ? undefined : crashCodex(codex));
      rmSync(path.join(codex.home, "sessions"), { recursive: true });
      expect((await ask(agent, "Go", on("basket"))).notices.at(-1).message).toContain("last summary");
      const has = (...texts) => texts.map((text) => wholeText(model.requests.at(-1)).includes(text));
      expect(has("A summary.", "One.", "Two.")).toEqual([true, false, true]);
      model.enqueue(step.say("Again."));
      agent.setMessages(
        agent.messages.slice(
          0,
          agent.messages.findIndex(({ content }) => content === "Two."),
        ),
      );
      await run(agent, on("basket"));
      expect(has("A summary.", "One.")).toEqual([false, true]);
    },
  );

  test("a long conversation is seeded within the window, the usual or a configured one, and the person is told", async () => {
    const { agent, newAgent, model, home } = await realCodex({ transport, script: () => step.say("OK.") });
    const seed = async (client) => {
      for (let at = 0; at < 100; at++) {
        client.addMessage({ id: `u${at}`, role: "user", content: `Question ${at}.` });
        client.addMessage({ id: `a${at}`, role: "assistant", content: "word ".repeat(3400) });
      }
      const notices = [{ message: expect.stringMatching(/too long.*its \d+ oldest messages/) }];
      expect(await ask(client, "Sum up")).toMatchObject({ text: "OK.", notices });
      const seen = wholeText(model.requests.at(-1));
      expect(["Question 0.", "Question 99."].map((text) => seen.includes(text))).toEqual([false, true]);
      // As Codex estimates tokens.
      return JSON.stringify(model.requests.at(-1).body).length / 4;
    };
    expect(await seed(agent)).toSatisfy((tokens) => tokens > 100_000 && tokens < 200_000);
    writeFiles(path.dirname(home), { "home/config.toml": { model_context_window: 40_000 } });
    expect(await seed(newAgent())).toBeLessThan(32_000);
    expect(model.requests).toHaveLength(2);
  });
});

test.runIf(keepsContext)(
  "late tools and a long context outlast a compaction, and a change during a turn can be undone",
  async () => {
    const { agent, model } = await realCodex({ toolStyle: "direct", script });
    const tools = [{ name: "pick", description: "Picks.", parameters: { type: "object" } }];
    const long = `START${"長".repeat(30_000)}END`;
    model.enqueue(
      step.say("Hi."),
      [full, step.shell("true")],
      step.tool("pick"),
      step.say("Picked."),
      step.say("Back."),
    );
    await ask(agent, "Hello");
    const { calls } = await ask(agent, "Pick", on(long, { tools }));
    expect(calls.at(-1).name).toBe("pick");
    const seen = wholeText(model.requests.at(-1));
    expect([seen.match(/長/g).length, seen.includes('"name":"pick"'), seen.includes("A summary.")]).toEqual([
      30_000,
      true,
      true,
    ]);

    agent.addMessage(toolMessage(calls.at(-1), "red"));
    expect((await run(agent, on("checkout", { tools }))).texts).toEqual(["Picked."]);
    await ask(agent, "Go back", on(long, { tools }));
    expect(wholeText(model.requests.at(-1)).match(/Page\n(START|checkout)/g)).toEqual(
      ["START", "checkout", "START"].map((page) => `Page\n${page}`),
    );
  },
);

test("an imported session is seeded from its last compaction", { timeout: 180_000 }, async () => {
  const codex = await realCodex({ toolStyle: "direct", script });
  const { model } = codex;
  model.enqueue(step.say("Old."), [full, step.say("Older.")], step.say("New."), step.say("Newer."));
  const app = await useCodex(codex);
  const threadId = await app.start();
  for (const prompt of ["One", "Two", "Three"]) await app.say(threadId, prompt);
  await app.close();
  const { url, dataDir } = await startServer({ codex: codex.agent });
  await command(["import", "--data-dir", dataDir], { env: { CODEX_HOME: codex.home } });

  const initialMessages = (await httpClient(url).thread(threadId)).messages;
  const { text, notices } = await ask(new HttpAgent({ url: `${url}/agent`, threadId, initialMessages }), "Four");
  expect([text, notices]).toEqual(["Newer.", [{ kind: "history", message: expect.stringContaining("summary") }]]);
  expect(dialogue(model.requests.at(-1))).toEqual(["Three", "New.", "Four"]);
  expect(wholeText(model.requests.at(-1))).toContain("A summary.");
});
