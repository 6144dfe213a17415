import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask, run } from "../support/chat.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient, runInput, said } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { startServer } from "../support/server.ts";
import { timesSeen } from "./conversation.ts";
import { real } from "./programs.ts";

test("a thread moves from agent to agent, and each sees all that came before, once", async () => {
  const names = ["app-server", "claude", "gemini", "acp"];
  const programs = Object.fromEntries(await Promise.all(names.map(async (name) => [name, await real(name)])));
  const { url } = await startServer(Object.fromEntries(names.map((name) => [name, programs[name].agent])));
  const client = new HttpAgent({ url });
  const dialogue = [];
  const expectSeen = ({ requests }) => {
    const earlier = [...dialogue.slice(0, -1), "6765"];
    expect(earlier.map((text) => timesSeen(requests.at(-1), text))).toEqual(earlier.map(() => 1));
  };

  programs["app-server"].model.enqueue(step.shell("echo $((6700 + 65))"));
  for (const [index, name] of [...names, "app-server"].entries()) {
    const { model } = programs[name];
    dialogue.push(`Question ${index}`, `Answer ${index}`);
    model.enqueue(step.say(`Answer ${index}`));
    client.url = `${url}/agents/${name}`;
    expect((await ask(client, `Question ${index}`)).texts).toEqual([`Answer ${index}`]);
    expectSeen(model);
  }

  // A thin client sends only its new message, so the history comes from the store.
  const http = httpClient(url);
  dialogue.push("Question 5", "Answer 5");
  programs.claude.model.enqueue(step.say("Answer 5"));
  await http.run(runInput(client.threadId, "Question 5"), "claude");
  expectSeen(programs.claude.model);
  const thread = await http.thread(client.threadId);
  expect([thread.agentId, said(thread.messages)]).toEqual(["claude", dialogue]);
});

test("a prompt that a hook has blocked reaches no model, wherever the thread goes", async () => {
  const [claude, codex] = await Promise.all([real("claude"), real("app-server")]);
  const hook = { type: "command", command: "if grep -q hunter2; then echo No passwords >&2; exit 2; fi" };
  writeFiles(claude.home, { ".claude/settings.json": { hooks: { UserPromptSubmit: [{ hooks: [hook] }] } } });
  const remote = new Puppet();
  const { url } = await startServer({ claude: claude.agent, codex: codex.agent, remote });
  const client = new HttpAgent({ url: `${url}/agents/claude` });
  expect((await ask(client, "It is hunter2")).terminal.code).toBe("prompt_blocked");

  for (const { model } of [claude, codex]) model.script = () => step.say("Hello.");
  for (const name of ["codex", "remote", "claude"]) {
    client.url = `${url}/agents/${name}`;
    expect((await ask(client, `Hello, ${name}`)).texts).toEqual(["Hello."]);
  }
  const seen = [codex.model.requests, remote.runs[0].input, claude.model.requests].map((one) => JSON.stringify(one));
  expect(seen.map((text) => text.includes("Hello, codex"))).toEqual([true, true, true]);
  expect(seen.map((text) => text.includes("hunter2"))).toEqual([false, false, false]);

  // Edited, it is a prompt like any other, also in later turns.
  client.setMessages([{ ...client.messages[0], content: "It is a secret" }]);
  client.url = `${url}/agents/remote`;
  await run(client);
  await ask(client, "Thanks");
  expect(said(remote.runs.at(-1).input.messages)).toEqual(["It is a secret", "Hello.", "Thanks"]);
});
