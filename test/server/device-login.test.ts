import { existsSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { chatGptCodex } from "../support/chatgpt.ts";
import { TRANSPORTS, wholeText } from "../support/codex.ts";
import { httpClient } from "../support/http.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";

async function loggedOut(transport) {
  const codex = await chatGptCodex({ transport, account: null, script: () => step.say("OK.") });
  const agents = { codex: { agent: codex.agent, visitors: true } };
  await agents.codex.agent.check();
  agents.sibling = codex.newAgent();
  const { url } = await startServer(agents, { token: TOKEN, jwtSecret: JWT_SECRET });
  return { ...codex, openai: codex.login, url, client: new BridgeAgent({ url, token: TOKEN, agentId: "codex" }) };
}

test.each(TRANSPORTS)("a login by device code and a logout take effect with no restart, on %s", async (transport) => {
  const { client, openai, model, home } = await loggedOut(transport);
  const readiness = async () => (await client.listAgents()).map(({ problem }) => problem?.code ?? "ready");
  expect(await readiness()).toEqual(["not_logged_in", "not_logged_in"]);
  expect(await client.readLogin()).toEqual({ status: "none" });

  const pending = { status: "pending", verificationUrl: `${openai.url}/codex/device`, userCode: "CODE-0001" };
  expect(await client.login()).toEqual(pending);
  expect((await ask(client, "Too early")).outcome).toBe("not_logged_in");
  expect(await client.readLogin()).toEqual(pending);
  openai.decide(true);
  await expect.poll(() => client.readLogin()).toEqual({ status: "completed" });
  expect(await readiness()).toEqual(["ready", "ready"]);
  expect((await ask(client, "Now")).text).toBe("OK.");
  expect(wholeText(model.requests.at(-1))).toContain("Too early");

  await client.logout();
  expect([existsSync(path.join(home, "auth.json")), openai.revoked]).toEqual([false, [expect.stringMatching(/^ann-/)]]);
  expect(await readiness()).toEqual(["not_logged_in", "not_logged_in"]);
  expect((await ask(client, "Too late")).outcome).toBe("not_logged_in");
});

test("a refused code says so, a second login replaces the first, and visitors can do none of it", async () => {
  const { client, openai, url } = await loggedOut("app-server");
  await client.login();
  expect(await client.login()).toMatchObject({ userCode: "CODE-0002" });
  expect(await client.readLogin()).toMatchObject({ status: "pending", userCode: "CODE-0002" });

  const visitor = httpClient(url, await visitorToken("ann", ["codex"]));
  for (const request of ["POST login", "GET login", "POST logout"]) {
    const [method, route] = request.split(" ");
    expect((await visitor.json(method, `/agents/codex/${route}`)).code).toBe("forbidden");
  }

  const { body } = await httpClient(url, TOKEN).json("POST", "/agents/codex/login?method=pigeon");
  expect(body.error).toMatchObject({ code: "invalid_request", message: expect.stringContaining("method") });

  openai.decide(false);
  const problem = { code: "not_logged_in", message: expect.stringContaining("400") };
  await expect.poll(() => client.readLogin()).toEqual({ status: "failed", problem });
});
