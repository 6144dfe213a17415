import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { answersIn, restartable } from "../support/restarts.ts";
import { counted, outOfQuota, sharedPair } from "./pair.ts";
import { real } from "./programs.ts";

const pair = sharedPair();
const [YES, NO] = [{ approved: true }, { approved: false }];
const ESCALATE = { escalate: "It is needed." };

function kill({ processes }) {
  for (const pid of processes()) {
    try {
      process.kill(pid, "SIGKILL");
    } catch {
      // It has ended with its parent.
    }
  }
}

test.each(["claude", "acp", "codex-acp", "claude-acp", "opencode"])(
  "on %s, an approval outlasts a crash, and lets its command run once",
  async (name) => {
    const program = await real(name);
    const site = await restartable({ agent: program.agent });
    const command = step.shell("touch ran && echo ran >> ran", ESCALATE);
    program.model.enqueue(command, command, command);
    const asked = await site.begin("Write");
    kill(program);
    await site.restart(() => ({ agent: program.newAgent() }));

    const woken = await site.answer(asked, YES);
    expect(woken.results).toMatchObject([{ toolCallId: asked.calls[0].id, status: "completed" }]);
    expect(woken.interrupts).toMatchObject([{ toolCallId: woken.calls[0].id }]);
    expect(woken.calls).toHaveLength(1);
    expect(answersIn(program.model.requests[1])).toMatchObject([{ status: "approved" }]);
    expect(readFileSync(path.join(program.cwd, "ran"), "utf8")).toBe("ran\n");
  },
);

test("a delegate goes on with its task, through two restarts, and only it gets what was approved", async () => {
  const { codex, claude } = pair;
  const site = await restartable({ codex: { agent: codex.agent, delegates: ["claude"] }, claude: claude.agent });
  const task = step.tool("delegate_task", { name: "claude", prompt: "Review it" });
  const edit = step.patch("*** Add File: review.txt\n+fine");
  codex.model.enqueue(task, counted("reviewed", ESCALATE), task);
  claude.model.enqueue(counted("reviewed"), counted("reviewed"), edit, edit, step.say("No fault."), counted("again"));

  const asked = await site.begin("Have it reviewed");
  const [handedOver, command] = asked.calls;
  await site.restart();
  const second = await site.answer(asked, YES);
  expect(second.results).toMatchObject([{ toolCallId: command.id, status: "completed" }]);
  expect(second.interrupts).toMatchObject([{ subagentRunId: handedOver.id, metadata: { kind: "file_change" } }]);
  expect(codex.model.requests).toHaveLength(1);

  await site.restart();
  const third = await site.answer(second, YES);
  expect(third.results).toMatchObject([
    { toolCallId: second.calls[0].id, status: "completed" },
    { toolCallId: handedOver.id, status: "completed", output: "No fault." },
  ]);
  expect(codex.model.requests[1].messages).toContainEqual({ role: "tool", text: "No fault." });
  expect([pair.ran(), existsSync(path.join(codex.cwd, "review.txt"))]).toEqual([["reviewed"], true]);

  // A delegate whose turn was stopped while it was dormant takes its next task.
  const stopped = await site.answer(third, NO);
  await site.restart();
  await site.http.cancel(stopped.terminal);
  codex.model.enqueue(task, step.say("Done."));
  claude.model.enqueue(step.say("Still fine."));
  expect((await site.run("Once more")).texts).toEqual(["Still fine.", "Done."]);
  await site.log();
});

test("a stand-in's approval stays with the stand-in", async () => {
  const { codex, claude } = pair;
  const site = await restartable({ codex: { agent: codex.agent, fallback: ["claude"] }, claude: claude.agent });
  codex.model.enqueue(outOfQuota);
  claude.model.enqueue(counted("stood-in"), counted("stood-in"), step.say("Done."));
  const asked = await site.begin("Write");
  await site.restart();
  expect((await site.run("Never mind")).outcome).toBe("interrupt_pending");
  const done = await site.answer(asked, YES);
  expect(done).toMatchObject({ text: "Done.", calls: [], terminal: { metadata: { fallback: "claude" } } });
  expect([pair.ran(), codex.model.requests.length]).toEqual([["stood-in"], 1]);
});
