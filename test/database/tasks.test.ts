import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { resolved, userMessage } from "../support/chat.ts";
import { httpClient, runInput } from "../support/http.ts";
import { startPostgres } from "../support/postgres.ts";
import { ASYNC, startReceiver } from "../support/receiver.ts";
import { answersIn } from "../support/restarts.ts";
import { touchWithApproval } from "../support/served-codex.ts";
import { scratchFolder, startServe } from "../support/server.ts";

test("a task starts with 202, outlives its server, is approved on another node, and runs its command once", async () => {
  const postgres = await startPostgres(onTestFinished);
  const databaseUrl = await postgres.newDatabase();
  const receiver = await startReceiver();
  const script = (request) =>
    answersIn(request) && request.results.length > 0 ? step.say("Shipped.") : touchWithApproval("shipped");
  const cwd = scratchFolder();
  const config = path.join(scratchFolder(), "config.json");
  writeFileSync(config, JSON.stringify({ agents: { codex: { cwd } }, webhooks: [receiver.webhook] }));
  // The nodes share the folder. Each has a Codex home of its own, so none has another's session.
  async function startNode() {
    const codex = await startScriptedCodex({ script });
    onTestFinished(codex.close);
    const env = { CODEX_HOME: codex.home, ...codex.options.env, CODEX_AG_UI_DATABASE_URL: databaseUrl };
    const server = await startServe(["--config", config], { env });
    return { ...server, ...httpClient(server.url) };
  }
  const [a, b, c] = await Promise.all([startNode(), startNode(), startNode()]);
  const sql = (text) => postgres.query(databaseUrl, text);

  const client = new BridgeAgent({ url: a.url, initialMessages: [userMessage("Ship it")] });
  const { threadId, runId } = await client.startRun();
  const waiting = await receiver.next();
  expect(waiting).toMatchObject({ type: "turn.waiting", data: { threadId, runId, title: "Ship it" } });
  const { interrupts } = waiting.data;
  expect(interrupts).toMatchObject([{ metadata: { command: "echo ran >> shipped" } }]);
  await expect.poll(() => sql("select id from webhooks")).toEqual([]);

  a.child.kill("SIGKILL");
  await a.child;
  // So that the test need not wait ten seconds for it.
  await sql("update nodes set expires_at = 0 where id = (select node from threads)");
  const approve = (node, payload = { approved: true }) =>
    node.json("POST", "/agent", runInput(threadId, undefined, { resume: resolved(interrupts, payload) }), ASYNC);
  expect(await approve(b, {})).toMatchObject({ status: 400, code: "invalid_answer" });
  const both = await Promise.all([approve(b), approve(c)]);
  expect(both.map(({ status }) => status).sort()).toEqual([202, expect.toBeOneOf([202, 409])]);

  expect(await receiver.next()).toMatchObject({ type: "turn.completed", data: { threadId, answer: "Shipped." } });
  expect((await approve(c)).status).toBe(202);
  expect(await approve(c, { approved: false })).toMatchObject({ status: 409, code: "interrupt_unknown" });
  expect(readFileSync(path.join(cwd, "shipped"), "utf8")).toBe("ran\n");
  expect((await c.replay(threadId)).calls).toMatchObject([
    { id: interrupts[0].toolCallId, result: { status: "completed", exitCode: 0 } },
  ]);
  expect((await c.thread(threadId)).turns).toMatchObject([{ status: "completed", runIds: { length: 2 } }]);
  await expect.poll(() => sql("select id from webhooks")).toEqual([]);
  expect(receiver.attempts).toHaveLength(2);
});
