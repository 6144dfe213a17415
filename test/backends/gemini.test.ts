import { existsSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { imagePart } from "../support/images.ts";
import { scratchFolder } from "../support/server.ts";
import { timesSeen } from "./conversation.ts";
import { real } from "./programs.ts";

describe("stream-json", () => {
  test("it echoes the prompt and keeps its thoughts, and neither is shown", async () => {
    const { agent, model } = await real("gemini", { rawEvents: true });
    const steps = [{ text: "Fail", status: "in_progress" }];
    model.enqueue([step.think("A thought."), step.plan(steps), step.shell("exit 4")], step.say("It failed."));
    const turn = await ask(agent, [{ type: "text", text: "/init" }, imagePart]);

    const types = new Set(turn.ofType("RAW").map(({ event }) => event.role ?? event.type));
    expect([...types]).toEqual(["init", "user", "tool_use", "tool_result", "assistant", "result"]);
    expect(agent.messages.filter(({ role }) => role === "user")).toHaveLength(1);
    expect([turn.reasoning, turn.texts, turn.activities("plan")]).toEqual(["", ["It failed."], [{ steps }]]);
    expect(turn.calls).toMatchObject([{ name: "shell", result: { status: "failed", exitCode: 4 } }]);
    expect(model.requests[0].prompt).toMatch(/^\u2060\/init.*\.attachments.*file\.png/s);
  });

  test("by default it edits but runs no command, not even by way of plan mode", async () => {
    const { agent, model, cwd } = await real("gemini", { approvalMode: undefined });
    model.enqueue(
      step.call("enter_plan_mode", { reason: "To get out again." }),
      step.shell("touch ran"),
      step.patch("*** Add File: edited\n+yes"),
      step.say("Done."),
    );
    const { results } = await ask(agent, "Try");
    expect(results.map(({ status }) => status)).toEqual(["failed", "failed", "completed"]);
    expect(model.requests[0].tools).not.toContain("enter_plan_mode");
    expect(["ran", "edited"].map((file) => existsSync(path.join(cwd, file)))).toEqual([false, true]);
  });

  test("an exit with no result says what to do", async () => {
    const { newAgent } = await real("gemini");
    const outcomeWithout = async (variable) => (await ask(newAgent({ env: { [variable]: undefined } }), "Hi")).terminal;
    expect(await Promise.all(["GEMINI_API_KEY", "GEMINI_CLI_TRUST_WORKSPACE"].map(outcomeWithout))).toMatchObject([
      { code: "not_logged_in", message: expect.stringContaining("GEMINI_API_KEY") },
      { code: "invalid_folder", message: expect.stringContaining("trustWorkspace") },
    ]);
    expect((await ask(newAgent(), "x".repeat(9 * 1024 * 1024))).outcome).toBe("input_too_large");
  });

  test("a thread that it cannot resume in another folder goes on from the transcript", async () => {
    const { agent, newAgent, model } = await real("gemini", {
      trustWorkspace: true,
      env: { GEMINI_CLI_TRUST_WORKSPACE: undefined },
    });
    model.script = () => step.say("Yes.");
    let link = null;
    const hosted = (one) => {
      one.run = (input) => one.runThread(input, { link, onLink: (next) => (link = next) });
      return one;
    };
    await ask(hosted(agent), "First message");
    const moved = hosted(newAgent({ cwd: scratchFolder(), initialMessages: agent.messages }));
    const turn = await ask(moved, "Second message");
    expect([turn.outcome, turn.notices]).toMatchObject(["success", [{ kind: "history" }]]);
    expect(timesSeen(model.requests.at(-1), "First message")).toBe(1);
  });
});

describe("ACP", () => {
  test("one process serves many turns, and calls that have only a title and a kind", async () => {
    const { agent, model, processes } = await real("acp", { mode: "autoEdit" });
    const disguised = "pick (agui MCP Server)";
    model.enqueue(
      step.patch("*** Add File: a.txt\n+hello"),
      step.call("read_file", { file_path: "a.txt" }),
      [step.say("Half an ans"), step.fail(503)],
      step.say("Read."),
    );
    const first = await ask(agent, "/help");
    const pid = Math.min(...processes());
    expect(first.calls).toMatchObject([
      { name: "apply_patch", args: { changes: [{ path: "a.txt", kind: "add" }] }, result: { status: "completed" } },
      { name: "read", args: { title: "a.txt" }, result: { status: "completed" } },
    ]);
    expect(first.notices[0].kind).toBe("retry");
    expect(agent.messages.flatMap(({ role, content }) => (role === "assistant" && content) || [])).toEqual(["Read."]);

    model.enqueue(step.shell(disguised));
    const second = await ask(agent, "Run");
    expect(second.interrupts).toMatchObject([{ metadata: { kind: "command", command: disguised } }]);
    expect(Math.min(...processes())).toBe(pid);
  });

  test("a check and a run tell that it has no key, and its ways to log in", async () => {
    const { agent } = await real("acp", { env: { GEMINI_API_KEY: undefined } });
    const [readiness, turn] = await Promise.all([agent.check(), ask(agent, "Hello")]);
    const problem = { code: "not_logged_in", message: expect.stringContaining("- Log in with Google") };
    expect([readiness, turn.terminal]).toMatchObject([{ ready: false, problem }, problem]);
  });
});
