// What every backend must do, and what it must do if its capabilities say so. A backend's tests are one long
// conversation, which saves starting a process for each and shows that each leaves the thread usable.
import { randomUUID } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { SCRIPTED_USAGE, step } from "@codex-ag-ui/adapter/testing";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { answer, ask, bridge, run, toolMessage, userMessage } from "../support/chat.ts";
import { wholeText } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { imagePart } from "../support/images.ts";
import { stdioMcp } from "../support/mcp-http.ts";
import { uniqueSleep } from "../support/processes.ts";
import { askAndApprove, gate, timesSeen, tool } from "./conversation.ts";
import { STARTING } from "./programs.ts";
import { BACKENDS } from "./served.ts";

describe.each(Object.keys(BACKENDS))("%s", (name) => {
  let backend;
  let model;
  let client;
  let can;

  beforeAll(async () => {
    backend = await BACKENDS[name]();
    ({ model } = backend);
    client = backend.newClient();
  });
  afterAll(() => backend?.close());
  beforeEach(async ({ onTestFailed }) => {
    can = await backend.capabilities();
    model.reset();
    onTestFailed(() => {
      client = backend.newClient();
    });
  });

  const claiming = (claim) => (title, body) =>
    test(title, ({ skip }) => (claim(can) ? body() : skip("not among its capabilities")));
  const lacks = (row) => backend.documented[row] === "no";
  const inWorkspace = (file) => path.join(backend.cwd, file);
  const lastRequest = () => model.requests.at(-1);

  test("answers in text, counts the tokens, and remembers it in the next turn", async () => {
    model.enqueue(step.say("Noted: “47”.\u2028Anything else?"), step.say("It is 47."));
    const first = await ask(client, "My number is 47");
    const second = await ask(client, "Which number?", { context: [{ description: "Page", value: "the checkout" }] });

    expect([first.outcome, second.outcome]).toEqual(["success", "success"]);
    expect([first.texts, second.texts]).toEqual([["Noted: “47”.\u2028Anything else?"], ["It is 47."]]);
    const { inputTokens, outputTokens, cachedInputTokens } = SCRIPTED_USAGE;
    expect(second.terminal.usage).toMatchObject([{ inputTokens, outputTokens, cachedInputTokens }]);
    for (const said of ["My number is 47", "Noted: “47”", "Which number?", "the checkout"])
      expect(timesSeen(lastRequest(), said), said).toBe(1);
    expect(second.terminal.metadata.backendThreadId).toBe(first.terminal.metadata.backendThreadId);
    expect(client.messages.map(({ role }) => role)).toEqual(["user", "assistant", "user", "assistant"]);
    const { custom, multiAgent } = await backend.capabilities();
    const offered = [
      ["Model and effort for each run", custom.bridge.model],
      ["Model and effort for each run", custom.bridge.effort],
      ["Steering", custom.bridge.steer],
      ["Sub-agents", multiAgent.supported],
    ];
    for (const [row, has] of offered) if (backend.documented[row]) expect(has, row).toBe(!lacks(row));
  });

  test("runs a command and edits a file, under the shared tool names", async () => {
    model.enqueue(
      [step.say("Writing."), step.patch("*** Add File: note.txt\n+draft")],
      step.patch("*** Update File: note.txt\n@@\n-draft\n+final"),
      step.shell("sort note.txt"),
      step.say("Done."),
    );
    const turn = await askAndApprove(client, "Write a note");

    const completed = { status: "completed" };
    expect(turn.calls).toMatchObject([
      { name: "apply_patch", args: { changes: [{ path: "note.txt", kind: "add" }] }, result: completed },
      { name: "apply_patch", args: { changes: [{ path: "note.txt", kind: "update" }] }, result: completed },
      { name: "shell", args: { command: "sort note.txt" }, result: completed },
    ]);
    if (name !== "exec")
      expect(turn.calls[1].args.changes[0].diff).toMatch(/^--- a\/note.txt\n.*\n-draft\n\+final\n$/s);
    expect(turn.calls[2].result.output.trim()).toBe("final");
    expect(turn.texts).toEqual(["Writing.", "Done."]);
    expect(readFileSync(inWorkspace("note.txt"), "utf8")).toBe("final\n");
  });

  test("tells that a command has failed, with its code", async () => {
    // Gemini CLI tells the code only of a command that prints nothing.
    const output = name === "gemini" ? "" : "```";
    const command = `printf '${output}'; exit 3`;
    model.enqueue(step.shell(command), step.say("It failed."));
    const { calls } = await askAndApprove(client, "Run the check");
    const ending = lacks("Exit code of a command") ? { exitCode: null } : { status: "failed", exitCode: 3 };
    expect(calls).toMatchObject([{ name: "shell", args: { command }, result: { ...ending, output } }]);
  });

  test("stops, with its command", async () => {
    const sleep = uniqueSleep();
    model.enqueue(step.shell(sleep.command));
    let runId;
    const turn = askAndApprove(client, "Wait for ever", { onEvent: (event) => (runId = event.runId ?? runId) });
    await expect.poll(sleep.isRunning, STARTING).toBe(true);
    // An approved command can be running before the client has heard of its run, and an earlier run's id stops nothing.
    const stop = async () => (await backend.http.cancel({ threadId: client.threadId, runId })).body;
    await expect.poll(stop).toEqual({ stopped: true });

    const { outcome, calls } = await turn;
    expect(outcome).toBe("cancelled");

    // Of an agent that is not ours, the server only knows that the run is over.
    if (!backend.foreign) for (const { result } of calls) expect(result.status).toBe("cancelled");
    await expect.poll(sleep.isRunning).toBe(false);
  });

  test("fails with a stable code when the model does, and goes on afterwards", async () => {
    model.script = () => step.fail(401, "The key sk-abcdef0123456789 is wrong.");
    const failed = await ask(client, "This will fail");
    expect(failed.outcome).toBe(backend.documented["A refused key is"] ?? "unauthorized");
    // codex-acp passes on none of the provider's words.
    if (name !== "codex-acp") expect(failed.terminal.message).toContain("The key [redacted] is wrong.");
    // claude-agent-acp first says the error as an answer, which is then taken back.
    if (name !== "claude-acp") expect(failed.texts).toEqual([]);
    expect(client.messages.findLast(({ role }) => role !== "activity").content).toBe("This will fail");

    model.script = () => step.say("Back again.");
    expect((await ask(client, "Once more, please")).texts).toEqual(["Back again."]);
    for (const { role, content } of client.messages)
      if (role === "user") expect(timesSeen(lastRequest(), content), content).toBe(1);
  });

  claiming((can) => can.custom.bridge.tokenStreaming)("streams text before the model has finished", async () => {
    const { opened, open } = gate();
    model.enqueue([step.say("Early."), step.wait(opened), step.say("Late.")]);
    const turn = await ask(client, "Talk", { onEvent: ({ delta }) => delta?.includes?.("Early") && open() });
    expect(turn.texts.join("")).toBe("Early.Late.");
  });

  claiming((can) => can.reasoning.supported)("shows reasoning apart from the answer", async () => {
    model.enqueue([step.think("Six times seven."), step.say("42")]);
    const turn = await ask(client, "Think");
    expect(turn.reasoning).toContain("Six times seven.");
    expect(turn.texts).toEqual(["42"]);
  });

  claiming((can) => can.multimodal.input.image)("shows the model an image", async () => {
    model.enqueue(step.say("Red."));
    await ask(client, [{ type: "text", text: "Which colour?" }, imagePart]);
    expect(JSON.stringify(lastRequest().body)).toMatch(/("data":"|base64,)iVBORw0KGgo/);
  });

  claiming((can) => can.humanInTheLoop.approvals)("runs what is approved, and nothing that is denied", async () => {
    const touch = (file) => step.shell(`touch ${file}`, { escalate: "It is needed." });
    model.enqueue(touch("yes"), touch("no"), touch("yes"), step.say("One of two."));
    const asked = await ask(client, "Touch both");
    expect(asked.interrupts).toMatchObject([
      { reason: "tool_call", toolCallId: asked.calls[0].id, metadata: { kind: "command", command: "touch yes" } },
    ]);
    expect(existsSync(inWorkspace("yes"))).toBe(false);

    const approved = await answer(client, { approved: true, remember: true });
    expect(approved.results).toMatchObject([{ status: "completed" }]);
    const denied = await answer(client, { approved: false });
    const rest = lacks("Goes on after a denial") ? await ask(client, "Go on without it") : undefined;
    expect([...denied.results, ...(rest?.results ?? [])]).toMatchObject([
      { status: "declined" },
      { status: "completed" },
    ]);
    expect((rest ?? denied).texts).toEqual(["One of two."]);
    expect([existsSync(inWorkspace("yes")), existsSync(inWorkspace("no"))]).toEqual([true, false]);
  });

  describe("frontend tools", () => {
    const withTools = claiming((can) => can.tools.clientProvided);

    withTools("calls one with an odd name, and goes on with its result", async () => {
      const tools = [tool("pick colour ✨")];
      model.enqueue(step.tool("pick colour ✨", { hint: "warm" }), step.say("Orange it is."));
      const asked = await ask(client, "Pick", { tools });
      expect(asked.calls).toMatchObject([{ name: "pick colour ✨", args: { hint: "warm" }, result: undefined }]);
      expect(asked.terminal.outcome).toEqual({ type: "success", pendingToolCallIds: [asked.calls[0].id] });
      // Codex describes an MCP tool only when the model searches for it.
      if (name !== "codex-acp") expect(JSON.stringify(lastRequest().body)).toContain("The tool pick colour ✨.");

      client.addMessage(toolMessage(asked.calls[0], "orange-17"));
      const rest = await run(client, { tools });
      expect([rest.texts, rest.calls]).toEqual([["Orange it is."], []]);
      expect(lastRequest().results.join()).toContain("orange-17");
    });

    withTools("takes new tools and context in the middle of a turn, and a tool's error", async () => {
      model.enqueue(step.tool("open_dialog"), step.tool("fill_dialog"), step.say("It failed."));
      const opened = await ask(client, "Fill it in", { tools: [tool("open_dialog")] });
      client.addMessage(toolMessage(opened.calls[0], "open"));
      const now = { tools: [tool("fill_dialog")], context: [{ description: "Dialog", value: "two fields" }] };
      let filled = await run(client, now);
      if (lacks("New frontend tools within a turn")) {
        expect(filled).toMatchObject({ calls: [], notices: [{ message: expect.stringContaining("next turn") }] });
        model.enqueue(step.tool("fill_dialog"), step.say("It failed."));
        filled = await ask(client, "Try again", now);
      }
      expect(filled.calls).toMatchObject([{ name: "fill_dialog" }]);
      expect(wholeText(lastRequest())).toContain("two fields");

      client.addMessage(toolMessage(filled.calls[0], "", { error: "The dialog has closed." }));
      expect((await run(client, now)).texts).toEqual(["It failed."]);
      expect(lastRequest().results.join()).toContain("The dialog has closed.");
    });

    withTools("moves on when the user writes in place of a result", async () => {
      const tools = [tool("confirm")];
      model.enqueue(step.tool("confirm"), step.say("Dropped."));
      await ask(client, "Confirm", { tools });
      expect((await ask(client, "Never mind", { tools })).texts).toEqual(["Dropped."]);
      expect(timesSeen(lastRequest(), "Never mind")).toBe(1);
    });
  });

  claiming((can) => can.tools.clientProvided)(
    "calls the host's tools in the run, after approval if need be",
    async () => {
      model.enqueue(
        ...["lost", "small", "large"].map((order) => step.tool("refund", { order })),
        step.say("Refunded."),
      );
      const asked = await ask(client, "Refund all");
      expect(asked.calls.map(({ name, result }) => [name, result?.status])).toEqual(
        ["failed", "completed", undefined].map((status) => ["refund", status]),
      );
      expect(asked.interrupts).toMatchObject([
        { metadata: { kind: "tool", name: "refund", args: { order: "large" } } },
      ]);
      const rest = await answer(client, { approved: true });
      expect(rest).toMatchObject({ text: "Refunded.", results: [{ status: "completed", output: "refunded-large" }] });
      expect(backend.hostCalls).toEqual(["operator lost", "operator small", "operator large"]);
      expect(JSON.stringify(lastRequest().body)).toMatch(/It is lost\..*refunded-small.*refunded-large/);
    },
  );

  test("calls a server of mcpServers, or refuses the option by name", async ({ skip }) => {
    if (backend.foreign) skip("it has no options");
    const options = { mcpServers: { shop: stdioMcp("the secret") } };
    if (name === "gemini") return expect(() => backend.newAgent(options)).toThrow("options.mcpServers");
    const agent = backend.newAgent(options);
    model.enqueue(step.mcp("shop", "whoami"), step.say("Done."));
    const turn = await askAndApprove(agent, "Who am I?").finally(() => agent.close());
    expect(turn.calls).toMatchObject([
      { name: expect.stringMatching(/shop_+whoami$/), result: { status: "completed" } },
    ]);
    expect(lastRequest().results.join()).toContain("stdio has the secret");
  });

  claiming((can) => can.state.deltas)("changes the shared state", async () => {
    client.setState({ todos: [] });
    const patch = [{ op: "add", path: "/todos/-", value: "milk" }];
    model.enqueue(step.tool("update_shared_state", { patch }), step.say("Added."));
    expect((await ask(client, "Add milk")).calls).toEqual([]);
    expect(client.state).toEqual({ todos: ["milk"] });
  });

  claiming((can) => can.multiAgent.supported)("nests a sub-agent's work under it", async () => {
    const { opened: reported, open } = gate();
    model.script = ({ subagent, results, prompt }) => {
      if (subagent) return results.length === 0 ? step.shell("echo counted") : step.say("There are 3.");
      if (prompt === "Delegate" && results.length === 0) return step.spawn("counter", "Count them.");
      return [step.wait(reported), step.say("Three.")];
    };
    const turn = await ask(client, "Delegate", { onEvent: ({ type }) => type === "SUBAGENT_FINISHED" && open() });

    const [{ subagentRunId }] = turn.ofType("SUBAGENT_STARTED");
    expect(turn.calls).toMatchObject([
      { name: "spawn_agent", id: subagentRunId },
      { name: "shell", subagentRunId, result: { status: "completed" } },
    ]);
    expect(turn.ofType("SUBAGENT_FINISHED")).toMatchObject([{ subagentRunId, result: "There are 3." }]);
    expect([turn.outcome, turn.texts.at(-1)]).toEqual(["success", "Three."]);
  });

  claiming((can) => can.custom.bridge.steer)("takes a message while it works", async () => {
    const { opened, open } = gate();
    model.enqueue([step.wait(opened), step.say("In English.")], step.say("En français."));
    const turn = ask(client, "Write");
    await expect.poll(() => model.requests.length).toBe(1);
    await backend.http.json("POST", `/threads/${client.threadId}/steer`, { message: userMessage("Use French") });
    open();
    expect((await turn).texts.at(-1)).toBe("En français.");
    expect(timesSeen(lastRequest(), "Use French")).toBe(1);
  });

  claiming((can) => can.custom.bridge.model)("uses the run's model, effort and output schema", async () => {
    const outputSchema = can.output.structuredOutput
      ? { type: "object", properties: { n: { type: "number" } } }
      : undefined;
    const effort = can.custom.bridge.effort ? "low" : undefined;
    model.script = ({ tools, results }) =>
      tools.includes("StructuredOutput") && results.length === 0
        ? step.call("StructuredOutput", { n: 7 })
        : step.say('{"n":7}');
    const turn = await ask(client, "Count", bridge({ model: backend.otherModel, effort, outputSchema }));

    expect(turn.outcome).toBe("success");
    // ACP agents have names of their own for models.
    if (/-acp|opencode/.test(name)) expect(lastRequest().model).toContain(path.basename(backend.otherModel));
    else expect(lastRequest().model).toBe(backend.otherModel);
    if (effort) expect(JSON.stringify(lastRequest().body)).toContain('"effort":"low"');
    if (outputSchema) expect(turn.terminal.result).toEqual({ n: 7 });
  });

  claiming((can) => can.custom.bridge.planMode)("plans when the run asks it to", async () => {
    model.script = () => step.say("First, look.");
    expect((await ask(client, "Prepare", bridge({ mode: "plan" }))).outcome).toBe("success");
    expect(wholeText(lastRequest())).toMatch(/Plan mode is active|# Plan Mode/);
  });

  claiming((can) => can.custom.bridge.review)("reviews", async () => {
    const verdict = { findings: [], overall_correctness: "patch is correct", overall_explanation: "It is sound." };
    model.enqueue(step.say(JSON.stringify({ ...verdict, overall_confidence_score: 1 })));
    const turn = await ask(client, "Review", bridge({ review: { type: "uncommitted" } }));
    expect(turn.text).toContain("It is sound.");
  });

  test("refuses an option that its capabilities lack", async ({ skip }) => {
    const { planMode, review } = can.custom.bridge;
    if (planMode && review) skip("it has them all");
    const options = planMode ? { review: { type: "uncommitted" } } : { mode: "plan" };
    expect((await ask(client, "Do it", bridge(options))).outcome).toBe("unsupported");
    expect(model.requests).toEqual([]);
  });

  test("a fork goes on from its message, and an edited message replaces what came after it", async () => {
    model.script = () => step.say("Noted.");
    const [shared, later] = [randomUUID(), randomUUID()];
    await ask(client, shared);
    const messageId = client.messages.at(-1).id;
    await ask(client, later);
    const { body } = await backend.http.json("POST", `/threads/${client.threadId}/fork`, { messageId });
    const { messages } = await backend.http.thread(body.id);
    await ask(Object.assign(backend.newClient(), { threadId: body.id, messages }), "In the fork");
    expect([shared, later, "In the fork"].map((text) => timesSeen(lastRequest(), text))).toEqual([1, 0, 1]);

    client.setMessages(
      client.messages.slice(
        0,
        client.messages.findLastIndex(({ role }) => role === "user"),
      ),
    );
    await ask(client, "The edited message");
    const counts = [shared, later, "In the fork", "The edited message"].map((text) => timesSeen(lastRequest(), text));
    expect(counts).toEqual([1, 0, 0, 1]);
  });

  test("searches its folder for files", async () => {
    writeFiles(backend.cwd, { "src/basket.js": "" });
    const { body } = await backend.http.json("GET", `/agents/agent/files?threadId=${client.threadId}&q=basketjs`);
    expect(body.files).toEqual(backend.foreign ? [] : ["src/basket.js"]);
  });

  test("compacts when asked, and goes on from the summary", async () => {
    model.enqueue(
      ...["The long answer.", "No.", "<summary>The-short-of-it.</summary>", "Yes."].map((one) => step.say(one)),
    );
    await ask(client, "Tell me all");
    // Claude Code keeps its last answer.
    await ask(client, "Any more?");
    const compaction = await run(client, bridge({ compact: true }));
    expect([compaction.outcome, compaction.texts]).toEqual(["success", []]);
    expect(compaction.activities("notice").map(({ kind }) => kind)).toContain("compaction");
    expect((await ask(client, "Still there?")).text).toBe("Yes.");
    const counts = ["The-short-of-it.", "The long answer.", "Still there?"].map((one) => timesSeen(lastRequest(), one));
    expect(counts).toEqual([1, 0, 1]);
  });
});
