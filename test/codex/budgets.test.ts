// The model calls that Codex does not report as they happen.
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { CALL, costing, startShop } from "../server/budget-suite.ts";
import { bridge } from "../support/chat.ts";
import { codexIsAtLeast, realCodex, TRANSPORTS } from "../support/codex.ts";
import { CONTINUE, runInput } from "../support/http.ts";
import { isReviewer, verdict } from "../support/reviewer.ts";
import { touchWithApproval } from "../support/served-codex.ts";

const REVIEW = bridge({ review: { type: "custom", instructions: "Look closely." } });
const BUDGET = { tokensPerDayPerUser: 100_000 };
/** It shows nothing, and Codex asks the model again. */
const unseen = step.call("no_such_tool");

/** Calls of 20,000 tokens. Five use up the budget, a sixth may pass it, and the next goes on until it is stopped. */
function spender(...steps) {
  let calls = 0;
  return () => (++calls <= 6 ? costing(20_000, ...steps) : step.wait());
}

async function shop(options, limits) {
  const codex = await realCodex({ toolStyle: "direct", ...options });
  const server = await startShop({ agent: codex.agent }, limits);
  const totals = async (client) => (await client.usage()).totals;
  return { ...codex, ...server, totals };
}

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("a review is counted call by call, and stopped at the budget", async () => {
    const { ann, bob, model, totals } = await shop({ transport, model: "gpt-5.5" }, BUDGET);
    model.enqueue(costing(20_000, step.shell("true")), costing(30_000, step.say("Fine.")));
    const { outcome, terminal } = await ann.run(runInput("a", "Review", REVIEW));
    expect([outcome, terminal.usage]).toMatchObject(["success", [{ model: "gpt-5.5", totalTokens: 50_000 }]]);
    await expect.poll(() => totals(ann)).toMatchObject({ totalTokens: 50_000, estimatedTokens: 0 });

    model.script = spender(unseen);
    expect((await bob.run(runInput("a", "Review", REVIEW))).outcome).toBe("budget_exceeded");
    expect((await totals(bob)).inputTokens / 19_980).toBeOneOf([5, 6]);
  });

  test.runIf(codexIsAtLeast("0.177"))("so are the calls of the reviewer of approvals", async () => {
    const { ann, bob, model, totals } = await shop({ transport, approvalsReviewer: "auto_review" }, BUDGET);
    model.enqueue(touchWithApproval("a"), costing(20_000, unseen), costing(30_000, verdict("allow")), step.say("OK."));
    expect((await ann.run(runInput("a", "Touch"))).outcome).toBe("success");
    await expect.poll(() => totals(ann)).toMatchObject({ totalTokens: 50_000 + 2 * CALL, estimatedTokens: 0 });

    const looks = spender(unseen);
    model.script = (request) => (isReviewer(request) ? looks() : touchWithApproval("b"));
    expect((await bob.run(runInput("a", "Touch"))).outcome).toBe("budget_exceeded");
  });
});

test("a turn on `exec` is stopped at the budget, whatever its calls show", async () => {
  const { ann, bob, model, totals } = await shop({ transport: "exec" }, BUDGET);
  for (const [client, call] of [
    [ann, step.shell("true")],
    [bob, unseen],
  ]) {
    model.script = spender(call);
    expect((await client.run(runInput("a", "Go on for ever"))).outcome).toBe("budget_exceeded");
    expect((await totals(client)).inputTokens / 19_980).toBeOneOf([5, 6]);
  }
});

test("`exec` counts a sub-agent in every turn that it works in, and a stopped turn only once", async () => {
  const { ann, model, totals } = await shop({ transport: "exec", toolStyle: "code" });
  const tasks = {
    Spawn: step.spawn("helper", "Help"),
    Again: step.call("followup_task", { target: "helper", message: "More" }, "collaboration"),
  };
  model.script = ({ subagent, prompt, results }) => {
    if (subagent) return costing(3000, step.say("Helped."));
    if (prompt === "Hang") return results.length === 0 ? costing(500, step.shell("true")) : step.wait();
    return [tasks[prompt], step.waitForSubagents(), step.say("Done.")][results.length];
  };
  const costOf = async (prompt) => (await ann.run(runInput("a", prompt, CONTINUE))).terminal.usage;
  expect(await costOf("Spawn")).toMatchObject([{ totalTokens: 3000 + 3 * CALL }]);

  const input = runInput("a", "Hang", CONTINUE);
  const stream = await ann.start(input);
  await expect.poll(() => model.requests.at(-1)).toMatchObject({ prompt: "Hang", results: [expect.anything()] });
  await ann.cancel(input);
  expect((await stream.whole()).terminal.usage).toMatchObject([{ totalTokens: 500 }]);

  expect(await costOf("Again")).toMatchObject([{ totalTokens: 3000 + 3 * CALL }]);
  const { totalTokens, estimatedTokens } = await totals(ann);
  expect(totalTokens - estimatedTokens).toBe(500 + 2 * (3000 + 3 * CALL));
});

test.each([
  ["A review", {}, REVIEW, 0],
  ['"auto_review"', { approvalsReviewer: "auto_review" }, {}, 2 * CALL],
  ['A turn on the transport "exec"', { transport: "exec" }, {}, 2 * CALL],
])(
  "%s with no session files is refused where a budget holds, and else estimated",
  async (what, options, more, told) => {
    const { ann, operator, model, totals } = await shop({ ephemeral: true, ...options }, BUDGET);
    const { terminal } = await ann.run(runInput("a", "Go", more));
    expect(terminal).toMatchObject({ code: "unsupported", message: expect.stringContaining(`${what} cannot be held`) });
    expect(model.requests).toEqual([]);

    // The operator has no budget of their own.
    const call = options.approvalsReviewer ? touchWithApproval("a") : step.shell("true");
    model.script = (request) => (isReviewer(request) ? verdict("allow") : request.results[0] ? step.say("OK.") : call);
    expect((await operator.run(runInput("a", "Go", more))).outcome).toBe("success");
    const { totalTokens, estimatedTokens } = await totals(operator);
    expect(totalTokens - estimatedTokens).toBe(told);
    if (options.transport !== "exec") expect(estimatedTokens).toBeGreaterThanOrEqual(20_000);
  },
);
