import { writeFileSync } from "node:fs";
import path from "node:path";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { httpClient, runInput } from "../support/http.ts";
import { sharedCodex } from "../support/served-codex.ts";
import { command, JWT_SECRET, scratchFolder, startServe, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { newStore } from "../support/stores.ts";

/** What a scripted call costs, if it claims no other size. */
export const CALL = 120;
export const costing = (tokens, ...steps) => [step.usage(tokens - 20), ...steps];

/** A server whose agent `shop` is open to visitors, and clients of it. */
export async function startShop(entry, limits, options) {
  const server = await startServer(
    { shop: { visitors: true, ...entry } },
    { token: TOKEN, jwtSecret: JWT_SECRET, limits, ...options },
  );
  return { ...server, ...(await clientsOf(server.url)) };
}

async function clientsOf(url) {
  const clientWith = (token) => {
    const client = httpClient(url, token);
    return {
      ...client,
      post: (input) => client.json("POST", "/agent", input),
      usage: async (query = "") => (await client.json("GET", `/usage${query}`)).body,
    };
  };
  const [ann, bob] = await Promise.all(["ann", "bob"].map((sub) => visitorToken(sub, ["shop"]).then(clientWith)));
  return { ann, bob, operator: clientWith(TOKEN) };
}

export const spentBy = async (client) => (await client.usage()).totals.totalTokens;

/** What must hold on either database. */
export async function budgetSuite(postgres) {
  const codex = await sharedCodex();
  const { model, agent } = codex;

  test("budgets hold across servers, restarts and deleted threads, and a refusal says when to come back", async () => {
    const { options } = await newStore(postgres);
    const limits = { tokensPerDayPerUser: 2 * CALL, tokensPerDay: 5 * CALL };
    const [one, two] = [await startShop({ agent }, limits, options), await startShop({ agent }, limits, options)];
    model.script = () => step.say("Hello.");

    const last = runInput("b", "Again");
    expect((await one.ann.run(runInput("a", "Hi"))).text).toBe("Hello.");
    // The answer that uses the budget up is whole.
    expect((await two.ann.run(last)).terminal).toMatchObject({ outcome: { type: "success" } });
    await expect.poll(() => spentBy(one.ann)).toBe(2 * CALL);

    // Thread `b` is with the other server, which refuses in this one's place.
    for (const threadId of ["a", "b", "new"]) {
      const { status, headers, body } = await one.ann.post(runInput(threadId, "More"));
      expect([status, body.error.code]).toEqual([429, "budget_exceeded"]);
      expect(body.error.message).toMatch(
        /^You have reached today's limit for this assistant. Please come back in .+\.$/,
      );
      const back = Date.now() + 1000 * Number(headers.get("retry-after"));
      expect(Math.abs(back - new Date().setUTCHours(24, 0, 0, 0))).toBeLessThan(30_000);
    }
    expect(model.requests).toHaveLength(2);
    expect((await one.ann.thread("new")).error.code).toBe("thread_not_found");
    // Watching a run again costs nothing.
    expect((await one.ann.run(last)).text).toBe("Hello.");

    for (const id of ["a", "b"]) expect((await one.ann.json("DELETE", `/threads/${id}`)).status).toBe(204);
    await Promise.all([one.close(), two.close()]);
    const { ann, bob, operator, logs } = await startShop({ agent }, limits, options);
    expect((await ann.post(runInput("a", "Hi"))).code).toBe("budget_exceeded");

    // The operator has no budget of their own, but shares the server's.
    for (const id of ["x", "y", "z"]) expect((await operator.run(runInput(id, "Hi"))).text).toBe("Hello.");
    for (const client of [bob, operator]) {
      const { status, body } = await client.post(runInput("c", "Hi"));
      expect([status, body.error.message]).toEqual([
        429,
        expect.stringMatching(/^This assistant has reached its limit/),
      ]);
    }
    expect(logs.filter(({ msg }) => msg.includes("tokensPerDay is used up"))).toHaveLength(1);

    const day = new Date().toISOString().slice(0, 10);
    const row = (user, calls) => ({
      ...{ day, user, agentId: "shop", model: "gpt-5.5", inputTokens: 100 * calls, cachedInputTokens: 40 * calls },
      ...{ outputTokens: 20 * calls, reasoningTokens: 5 * calls, estimatedTokens: 0, totalTokens: CALL * calls },
    });
    const resetsAt = new Date(new Date().setUTCHours(24, 0, 0, 0)).toISOString();
    expect(await operator.usage()).toMatchObject({
      usage: [row("operator", 3), row("ann", 2)],
      totals: { totalTokens: 5 * CALL },
      budgets: { tokensPerDay: { limit: 5 * CALL, used: 5 * CALL, resetsAt } },
    });
    expect((await operator.usage("?user=ann")).usage).toEqual([row("ann", 2)]);
    const own = await ann.usage("?user=operator");
    expect(own.usage).toEqual([row("ann", 2)]);
    expect(own.budgets).toEqual({ tokensPerDayPerUser: { limit: 2 * CALL, used: 2 * CALL, resetsAt } });
    expect(await bob.usage()).toMatchObject({ usage: [], totals: { totalTokens: 0 } });
    expect((await bob.json("GET", "/usage?days=0")).code).toBe("invalid_request");

    expect((await operator.send("DELETE", "/users/ann")).ok).toBe(true);
    expect((await bob.post(runInput("c", "Hi"))).code).toBe("budget_exceeded");
    expect(await spentBy(operator)).toBe(5 * CALL);
  });

  test("yesterday's tokens are listed, and count toward no budget", async () => {
    const { options, exec } = await newStore(postgres);
    const { ann } = await startShop({ agent }, { tokensPerDayPerUser: 100, tokensPerDay: 100 }, options);
    const lastHour = new Date().setUTCHours(-1, 0, 0, 0);
    const day = new Date(lastHour).toISOString().slice(0, 10);
    await exec(`insert into usage (day, owner, agent_id, model, total_tokens) values ('${day}', 'visitor:ann', 'shop', 'm', 900);
      insert into usage_hours (hour, total_tokens) values (${lastHour}, 900)`);
    model.enqueue(step.say("Good morning."));
    expect((await ann.run(runInput("a", "Hi"))).text).toBe("Good morning.");
    expect(await spentBy(ann)).toBe(900 + CALL);
    expect((await ann.usage("?days=1")).totals.totalTokens).toBe(CALL);
  });

  test("a long report has the newest days and their largest rows first, and totals of all", async () => {
    const { options, query } = await newStore(postgres);
    const { operator, ann } = await startShop({ agent }, {}, options);
    const days = [0, 2, 29, 30].map((back) => new Date(Date.now() - back * 86_400_000).toISOString().slice(0, 10));
    for (const day of days) {
      await query(`with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < 4000)
        insert into usage (day, owner, agent_id, model, total_tokens) select '${day}', 'visitor:ann', 'a', n, n from numbers`);
    }
    const listed = days.flatMap((day) => Array.from({ length: 4000 }, (_, index) => `${day} ${4000 - index}`));
    for (const reader of [operator, ann]) {
      const { usage, truncated, totals } = await reader.usage();
      expect(usage.map(({ day, totalTokens }) => `${day} ${totalTokens}`)).toEqual(listed.slice(0, 10_000));
      expect([truncated, totals.totalTokens]).toEqual([true, 3 * 2000 * 4001]);
      expect(await reader.usage("?days=3")).toMatchObject({ usage: { length: 8000 }, truncated: false });
    }
  });

  test("`serve` counts a run that it was killed in, `usage` prints it, and `serve` and `doctor` warn", async () => {
    const { flags, options } = await newStore(postgres);
    const own = await startScriptedCodex({ toolStyle: "direct" });
    onTestFinished(own.close);
    const config = path.join(scratchFolder(), "bridge.json");
    const limits = { tokensPerDayPerUser: 5000 };
    const shop = { ...own.options, cwd: undefined, workspace: false };
    writeFileSync(config, JSON.stringify({ limits, agents: { shop } }));
    const env = { CODEX_AG_UI_TOKEN: TOKEN, CODEX_AG_UI_JWT_SECRET: JWT_SECRET };
    const served = await startServe(["--config", config, ...flags], { env });
    const warning = /open to visitors. They can choose any model: set `models`. .* set `limits.tokensPerDay`/;
    await expect.poll(served.stderr).toMatch(warning);

    const before = await clientsOf(served.url);
    own.model.enqueue(costing(3000, step.say("Hello.")), [step.say("Almost all of it"), step.wait()]);
    await before.ann.run(runInput("a", "Hi"));
    await (await before.ann.start(runInput("a", "More"))).until("TEXT_MESSAGE_CONTENT");
    await expect.poll(() => spentBy(before.ann)).toBeGreaterThan(3000);
    served.child.kill("SIGKILL");
    await served.child;

    const { ann } = await startShop({ agent }, limits, options);
    expect((await ann.post(runInput("b", "Hi"))).code).toBe("budget_exceeded");
    const { totals } = await ann.usage();
    expect(totals.totalTokens - totals.estimatedTokens).toBe(3000);

    const [usage, doctor] = await Promise.all([
      command(["usage", "--config", config, ...flags]),
      postgres || command(["doctor", "--config", config, ...flags], { env }),
    ]);
    expect(usage.stdout).toMatch(/ann +shop +gpt-5\.5 +2,980 +40 +20 +[\d,]+ +[\d,]+\n/);
    // It is over the last one to two hours, by the time of day.
    const rate = Number(/Burn rate: ([\d,]+) tokens an hour/.exec(usage.stdout)[1].replace(",", ""));
    expect(rate).toBeGreaterThanOrEqual(Math.floor(totals.totalTokens / 2));
    expect(rate).toBeLessThanOrEqual(totals.totalTokens);
    expect(usage.stdout).toMatch(
      /used up by 1 of today's 1 visitors.\n {2}ann: [\d,]+ of 5,000 .* Used up until 00:00 UTC/,
    );
    if (!postgres) expect(doctor.stdout).toMatch(warning);
  });

  return codex;
}
