import { writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { ask, bridge } from "../support/chat.ts";
import { codexIsAtLeast, dialogue, realCodex, servedCodex, TRANSPORTS, wholeText } from "../support/codex.ts";
import { imagePart } from "../support/images.ts";

const script = () => step.say("OK.");
const briefings = (request) => wholeText(request).match(/<application_context>.*?<\/application_context>/gs) ?? [];

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("context, state, system and developer messages reach the model with each run's values", async () => {
    const { client, model } = await servedCodex({ transport, script });
    const context = (value) => ({ context: [{ description: "The open page", value }] });
    client.addMessages([
      { id: "s", role: "system", content: "Be brief." },
      { id: "d", role: "developer", content: "Use metres." },
    ]);
    client.setState({ cart: ["tea"] });
    await ask(client, "One", context("home"));
    expect(briefings(model.requests[0])).toEqual([
      expect.stringMatching(/Be brief.*Use metres.*The open page\nhome.*"cart":\["tea"\]/s),
    ]);

    await ask(client, "Two", context("home"));
    expect(briefings(model.requests[1])).toHaveLength(1);

    await ask(client, "Three", context("checkout"));
    expect(briefings(model.requests[2]).at(-1)).toContain("checkout");

    client.setMessages(client.messages.slice(2));
    client.setState({});
    await ask(client, "Four");
    expect(briefings(model.requests[3]).at(-1)).toContain("no instructions, context or shared state now");
  });

  test("an inline image reaches the model, a file by its path, and each part that cannot is named", async () => {
    const { client, model } = await servedCodex({ transport, script });
    const data = (mimeType, value) => ({ type: "data", mimeType, value });
    const { notices, outcome } = await ask(client, [
      { type: "text", text: "Look" },
      imagePart,
      { type: "image", source: { type: "url", value: `${model.url}/cat.png` } },
      { type: "audio", source: data("audio/wav", "AAAA") },
      { type: "document", source: data("application/pdf", "AAAA"), metadata: { filename: "report.pdf" } },
      { type: "image", source: data("image/png", "not base64!") },
      { type: "document", source: data("text/plain", btoa("the attached note")) },
    ]);
    expect(outcome).toBe("success");
    expect(notices.map(({ message }) => message)).toEqual([
      expect.stringMatching(/^Part 3 \(image\).*never a URL/),
      expect.stringMatching(/^Part 6 \(image\).*base64/),
    ]);
    expect(JSON.stringify(model.requests[0].body).match(/data:image\/png;base64,/g)).toHaveLength(1);
    expect(model.requests[0].prompt).toMatch(/Look.*Part 3 \(image\).*file\.wav.*report\.pdf.*the attached note/s);
  });

  test("a message that is too long is refused, and the next one works", async () => {
    const { client } = await servedCodex({ transport, script });
    expect((await ask(client, "x".repeat(1_048_577))).terminal).toMatchObject({
      code: "input_too_large",
      message: expect.stringContaining("1048576"),
    });
    expect((await ask(client, "Shorter")).text).toBe("OK.");
  });

  test("a prompt that looks like a flag or a command stays text", async () => {
    const { client, model } = await servedCodex({ transport, script });
    await ask(client, "--help; $(touch pwned) `id`");
    expect(model.requests[0].prompt).toBe("--help; $(touch pwned) `id`");
  });

  test("a run's model and effort hold for that run alone", async () => {
    const { client, model } = await servedCodex({ transport, script, model: "gpt-5.5", effort: "medium" });
    const other = await ask(client, "One", bridge({ model: "gpt-6-sol", effort: "high" }));
    expect((await ask(client, "Two")).outcome).toBe("success");
    // Between the two, Codex has the first model summarise the thread for the second.
    const asked = [model.requests[0], model.requests.at(-1)];
    expect(asked.map(({ model, body }) => `${model} ${body.reasoning.effort}`)).toEqual([
      "gpt-6-sol high",
      "gpt-5.5 medium",
    ]);
    expect(other.terminal.usage).toMatchObject([{ model: "gpt-6-sol" }]);
  });

  test("structured output is parsed into the result", async () => {
    const { client, model } = await servedCodex({ transport });
    const outputSchema = {
      type: "object",
      properties: { n: { type: "number" } },
      required: ["n"],
      additionalProperties: false,
    };
    model.enqueue([step.say("Counting."), step.say('{"n":3}')], step.say("Three."), step.say("Plain."));
    expect((await ask(client, "Count", bridge({ outputSchema }))).terminal.result).toEqual({ n: 3 });
    expect(model.requests[0].body.text.format.schema).toEqual(outputSchema);
    expect((await ask(client, "Again", bridge({ outputSchema }))).outcome).toBe("invalid_output");
    await ask(client, "In words");
    expect(model.requests[2].body.text?.format).toBeUndefined();
  });

  test("reviews uncommitted changes, a branch and a commit, and the thread remembers the findings", async () => {
    const { client, model, cwd } = await servedCodex({ transport });
    const git = (...args) =>
      execa("git", ["-c", "user.name=test", "-c", "user.email=test@example.invalid", ...args], { cwd });
    await git("init", "--initial-branch=trunk");
    await git("commit", "--allow-empty", "--message=Start");
    writeFileSync(path.join(cwd, "a.js"), "1\n");
    const { stdout: sha } = await git("rev-parse", "HEAD");
    const location = { absolute_file_path: path.join(cwd, "a.js"), line_range: { start: 1, end: 1 } };
    const findings = [
      { title: "Off by one", body: "Count again.", confidence_score: 1, priority: 1, code_location: location },
    ];
    const verdict = JSON.stringify({
      findings,
      overall_correctness: "patch is incorrect",
      overall_explanation: "One bug.",
      overall_confidence_score: 1,
    });

    for (const [review, mention] of [
      [{ type: "uncommitted" }, "unstaged"],
      [{ type: "branch", branch: "trunk" }, "trunk"],
      [{ type: "commit", sha }, sha],
    ]) {
      model.enqueue(step.say(verdict));
      const reply = await ask(client, "Review", bridge({ review }));
      expect(reply).toMatchObject({ outcome: "success", texts: [expect.stringMatching(/^One bug.*Off by one/s)] });
      expect(model.requests.at(-1).prompt).toContain(mention);
      if (transport === "app-server") expect(reply.notices.map(({ kind }) => kind)).toEqual(["review", "review"]);
    }
    model.enqueue(step.say("Fixed."));
    await ask(client, "Fix it");
    expect(wholeText(model.requests.at(-1))).toContain("Off by one");
  });
});

test("the model changes the shared state, whole patch or nothing", async () => {
  const { client, model } = await servedCodex();
  client.setState({ todos: ["milk"] });
  const change = (...patch) => step.tool("update_shared_state", { patch });
  model.enqueue(
    change({ op: "add", path: "/todos/-", value: "tea" }),
    change({ op: "add", path: "/half", value: 1 }, { op: "remove", path: "/nothing" }),
    change({ op: "add", path: "/__proto__/polluted", value: 1 }),
    change({ op: "replace", path: "/todos/0", value: "oat milk" }),
    step.say("Updated."),
    step.say("Yes."),
  );
  const reply = await ask(client, "Add tea");
  expect(reply.ofType("STATE_DELTA")).toHaveLength(2);
  expect([reply.calls, client.state]).toEqual([[], { todos: ["oat milk", "tea"] }]);
  expect(model.requests.at(-1).results.map((result) => result.includes("not changed"))).toEqual([
    false,
    true,
    true,
    false,
  ]);
  await ask(client, "Sure?");
  expect([briefings(model.requests.at(-1)).length, dialogue(model.requests.at(-1))]).toEqual([
    // The new state is stated once more, as what Codex is to keep through a compaction.
    codexIsAtLeast("0.177") ? 2 : 1,
    ["Add tea", "Updated.", "Sure?"],
  ]);
});

test("a compaction is a notice, and the model is briefed again after it", async () => {
  const { client, model } = await servedCodex({
    toolStyle: "direct",
    script,
    config: { model_auto_compact_token_limit: 50 },
  });
  const parameters = { context: [{ description: "page", value: "checkout" }] };
  await ask(client, "One", parameters);
  const { notices } = await ask(client, "Two", parameters);
  expect(notices.map(({ kind }) => kind)).toContain("compaction");
  expect(briefings(model.requests.at(-1)).at(-1)).toContain("checkout");
});

test.each([
  [{ sandbox: "danger-full-access" }, "invalid_input", '"sandbox"'],
  [{ model: "--oss" }, "invalid_input", "bridge.model"],
  [{ review: { type: "branch", branch: "a; rm -rf" } }, "invalid_input", "bridge.review.branch"],
  [{ mode: "plan" }, "unsupported", "bridge.mode"],
])("exec refuses the run option %j by name", async (options, code, mention) => {
  const { agent, model } = await realCodex({ transport: "exec" });
  expect((await ask(agent, "Hi", bridge(options))).terminal).toMatchObject({
    code,
    message: expect.stringContaining(mention),
  });
  expect(model.requests).toEqual([]);
});
