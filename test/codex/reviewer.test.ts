// `auto_review`: a model that answers approvals in the person's place. And the user's other setting that is theirs alone.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test, vi } from "vitest";
import { ask, bridge } from "../support/chat.ts";
import { CODEX, codexIsAtLeast, newThread, realCodex, TRANSPORTS } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { isReviewer, verdict } from "../support/reviewer.ts";
import { touchWithApproval } from "../support/served-codex.ts";

const VISITOR = { id: "ann", claims: {} };

/** The model asks to touch each file that the prompt names, all at once. The reviewer denies only "secret". */
function script(request) {
  if (isReviewer(request)) return verdict(/"echo ran >> secret"\n/.test(request.prompt) ? "deny" : "allow");
  return request.results.length > 0 ? step.say("Done.") : request.prompt.split(" ").map(touchWithApproval);
}

async function codexWith(config, options) {
  const codex = await realCodex({ toolStyle: "direct", script, ...options });
  writeFiles(path.dirname(codex.home), { "home/config.toml": config });
  /** Who has decided a turn's one approval. */
  async function decider(agent) {
    const file = path.join(codex.cwd, "file");
    rmSync(file, { force: true });
    codex.model.requests.length = 0;
    const { outcome } = await ask(agent, "file");
    expect(outcome).toBeOneOf(["success", "interrupt"]);
    const reviewed = codex.model.requests.some(isReviewer);
    expect(existsSync(file)).toBe(reviewed);
    return reviewed ? "model" : outcome === "interrupt" ? "person" : "denied";
  }
  return { ...codex, decider };
}

const notice = (status, file) => ({
  kind: "approval",
  message: `Codex's reviewer answered an approval in your place: ${status}. I have my reasons.\necho ran >> ${file}`,
});

describe.runIf(codexIsAtLeast("0.177")).each(TRANSPORTS)("on %s", (transport) => {
  const person = transport === "exec" ? "denied" : "person";

  test("the user's own auto_review holds only for the operator, with no onApproval and no option", async () => {
    const { agent, newAgent, decider } = await codexWith({ approvals_reviewer: "auto_review" }, { transport });
    // The thread that is started ahead is the operator's.
    await agent.warm();
    expect(await decider(newThread(agent).withUser(VISITOR))).toBe(person);
    expect(await decider(agent)).toBe("model");
    expect(await decider(agent.withUser(VISITOR))).toBe(person);
    expect(await decider(newAgent({ approvalsReviewer: "user" }))).toBe(person);

    const onApproval = vi.fn(() => false);
    expect(await decider(newAgent({ onApproval }))).toBe("denied");
    expect(onApproval).toHaveBeenCalledTimes(transport === "exec" ? 0 : 1);
  });

  test("an administrator's auto_review is refused until the option accepts it, and `never` goes before both", async () => {
    const { newAgent, decider, home } = await codexWith({}, { transport });
    // Codex reads its requirements only from /etc, so it gets one of its own.
    const binary = path.join(home, "codex.sh");
    const inside = `mount --bind "${home}/etc" /etc && exec "$@"`;
    writeFileSync(binary, `#!/bin/sh\nexec unshare -Urm sh -c '${inside}' sh "${CODEX}" "$@"\n`, { mode: 0o755 });
    writeFiles(home, { "etc/codex/requirements.toml": { allowed_approvals_reviewers: ["auto_review"] } });
    const { terminal } = await ask(newAgent({ binary, onApproval: () => false }), "file");
    expect(terminal).toMatchObject({ code: "invalid_config", message: expect.stringContaining("administrator") });
    const accepted = { binary, approvalsReviewer: "auto_review" };
    expect(await decider(newAgent(accepted))).toBe("model");
    expect(await decider(newAgent({ ...accepted, approvalPolicy: "never" }))).toBe("denied");
  });

  test("the option holds for visitors too, and each verdict is shown once, with what it is about", async () => {
    const { agent } = await codexWith({}, { transport, approvalsReviewer: "auto_review" });
    const visitor = agent.withUser(VISITOR);
    const allowed = await ask(visitor, "file");
    expect([allowed.notices, allowed.results[0].status]).toEqual([[notice("approved", "file")], "completed"]);
    const denied = await ask(visitor, "secret");
    expect([denied.notices, denied.results[0].status]).toEqual([[notice("denied", "secret")], "declined"]);
  });

  test("approvals that are asked for at once are not passed over", async () => {
    const { agent, model } = await codexWith({}, { transport, approvalsReviewer: "auto_review" });
    const allAsked = () => expect.poll(() => model.requests.filter(isReviewer).length).toBe(3);
    model.script = (request) => [...(isReviewer(request) ? [step.wait(allAsked())] : []), script(request)].flat();
    const { notices, terminal } = await ask(agent, "one two secret");
    const each = [notice("approved", "one"), notice("approved", "two"), notice("denied", "secret")];
    const rest = { kind: "approval", message: expect.stringContaining("asked for at the same time") };
    if (transport === "exec") expect(notices).toEqual([expect.toBeOneOf(each), rest]);
    else expect(new Set(notices)).toEqual(new Set(each));
    expect(terminal.usage).toMatchObject([{ totalTokens: 5 * 120 }]);
  });

  test("the user's service tier is not a visitor's, unless the agent's own config sets it", async () => {
    const { agent, newAgent, model } = await codexWith({ service_tier: "fast" }, { transport });
    model.script = () => step.say("OK.");
    const tierOf = async (client, options) => {
      await ask(client, "Hi", options && bridge(options));
      return model.requests.at(-1).body.service_tier;
    };
    expect(await tierOf(agent)).toBe("priority");
    const visitor = agent.withUser(VISITOR);
    expect(await tierOf(visitor)).toBeUndefined();
    expect(await tierOf(visitor, { review: { type: "custom", instructions: "Look." } })).toBeUndefined();
    expect(await tierOf(visitor, { serviceTier: "priority" })).toBe("priority");
    expect(await tierOf(newAgent({ config: { service_tier: "fast" } }).withUser(VISITOR))).toBe("priority");
  });
});

test("a ChatGPT app's own reviewer gives way to onApproval as well", async () => {
  const links = { work: { approvals_reviewer: "auto_review" } };
  const apps = { _default: { approvals_reviewer: "auto_review" }, mail: { enabled: true, links } };
  const { newAgent, cwd, decider } = await codexWith({ apps });
  const trace = path.join(cwd, "trace.jsonl");
  expect(await decider(newAgent({ trace, onApproval: () => false }))).toBe("denied");
  const start = readFileSync(trace, "utf8").match(/.*"thread\/start".*/)[0];
  expect(JSON.parse(start).message.params).toMatchObject({
    approvalsReviewer: "user",
    config: { "apps._default.approvals_reviewer": "user", "apps.mail.links.work.approvals_reviewer": "user" },
  });
});

test("an ephemeral `exec`, which could show no verdict, has no reviewer", async () => {
  const options = { transport: "exec", ephemeral: true };
  const { agent, newAgent, cwd } = await codexWith({ approvals_reviewer: "auto_review" }, options);
  const { notices } = await ask(agent, "file");
  expect(notices).toEqual([{ kind: "warning", message: expect.stringMatching(/could not be shown.*So it is off/) }]);
  expect(existsSync(path.join(cwd, "file"))).toBe(false);
  expect((await ask(newAgent({ approvalsReviewer: "auto_review" }), "file")).outcome).toBe("invalid_config");
});
