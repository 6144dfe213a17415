import { HttpAgent } from "@ag-ui/client";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { expect, test, vi } from "vitest";
import { ask } from "../support/chat.ts";
import { httpClient, runInput } from "../support/http.ts";
import { scratchFolder, startServe } from "../support/server.ts";

// The command is slow to start from source.
vi.setConfig({ testTimeout: 180_000 });

test("with no login, --demo is the default agent, and its suggestion really runs", async () => {
  const { url } = await startServe(["--demo"]);
  const client = new BridgeAgent({ url });
  const [codex, demo] = await client.listAgents();
  expect(codex).toMatchObject({ id: "codex", ready: false, default: false, problem: { code: "not_logged_in" } });
  expect(demo).toMatchObject({
    id: "demo",
    ready: true,
    default: true,
    description: expect.stringMatching(/scripted/i),
  });

  const run = await ask(client, demo.suggestions[0]);
  expect(run.calls.find(({ name }) => name === "shell").result.exitCode).toEqual(expect.any(Number));
  const reloaded = new BridgeAgent({ url, threadId: client.threadId });
  await reloaded.connectAgent();
  // The store may join the chunks of a command's live output.
  const joined = ({ messages }) =>
    new Set(messages.map((one) => (one.content?.chunks ? { ...one, content: one.content.chunks.join("") } : one)));
  expect(joined(reloaded)).toEqual(joined(client));

  expect((await ask(new HttpAgent({ url: `${url}/agent` }), "Who are you?")).text).toMatch(/login/);
  expect((await ask(new HttpAgent({ url: `${url}/agents/codex` }), "Hello")).outcome).toBe("not_logged_in");
});

test("the demo's files, sessions and undo outlast a restart", async () => {
  const flags = ["--demo", "--data-dir", scratchFolder()];
  const first = await startServe(flags);
  const input = runInput("t", "Chart the sales in a CSV file");
  const before = await httpClient(first.url).run(input);
  first.child.kill();
  await first.child;

  const api = httpClient((await startServe(flags)).url);
  expect(await (await api.send("GET", "/threads/t/files/totals.csv")).text()).toContain("tea,50");
  const after = await api.run(runInput("t", "Who are you?"));
  expect(after.notices).toEqual([]);
  expect(after.terminal.metadata.backendThreadId).toBe(before.terminal.metadata.backendThreadId);
  await api.json("POST", "/threads/t/revert", { messageId: input.messages[0].id });
  expect((await api.send("GET", "/threads/t/files/totals.csv")).status).toBe(404);
});
