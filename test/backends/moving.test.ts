import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { httpClient, runInput, said } from "../support/http.ts";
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
