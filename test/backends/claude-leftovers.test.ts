// What is left over when a turn or a process of Claude Code ends: messages that it has not read, and commands.
import { writeFileSync } from "node:fs";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test, vi } from "vitest";
import { ask, bridge, cancelled, run, userMessage } from "../support/chat.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient, runInput } from "../support/http.ts";
import { fetchPreview } from "../support/previews.ts";
import { uniqueSleep } from "../support/processes.ts";
import { startServer } from "../support/server.ts";
import { gate, timesSeen } from "./conversation.ts";
import { real, STARTING } from "./programs.ts";

const UNTIL_GO = "until [ -f go ]; do sleep 0.05; done";
const inBackground = step.call("Bash", { command: UNTIL_GO, run_in_background: true });
const ENDED = `This command was still running, and ended with Claude Code's process: ${UNTIL_GO}`;

test("a steering message that Stop overtakes reaches the model in the next turn, once", async () => {
  const { agent, model } = await real("claude", { allowedTools: ["Bash"] });
  model.enqueue(step.shell(UNTIL_GO), step.say("Noted."));
  const onEvent = ({ type }) =>
    type === "TOOL_CALL_END" && agent.steer(userMessage("Use tabs")).then(() => agent.abortRun());
  expect((await ask(agent, "Go", { onEvent })).outcome).toBe("cancelled");
  await ask(agent, "Well?");
  expect(timesSeen(model.requests.at(-1), "Use tabs")).toBe(1);
});

test("so does one whose turn is given up while it waits for an approval", async () => {
  const { agent, model } = await real("claude");
  const steered = gate();
  model.enqueue([step.say("First this."), step.wait(steered.opened), step.shell("touch a")], step.say("Noted."));
  const onEvent = ({ role }) => role === "assistant" && agent.steer(userMessage("Use tabs")).then(steered.open);
  expect((await ask(agent, "Go", { onEvent })).outcome).toBe("interrupt");
  await ask(agent, "Never mind", { resume: cancelled(agent.pendingInterrupts) });
  expect(timesSeen(model.requests.at(-1), "Use tabs")).toBe(1);
});

test("a steering message that a hook has blocked is left out of a new session", async () => {
  const { agent, model, home, cwd } = await real("claude", { allowedTools: ["Bash"] });
  const hook = { type: "command", command: "if grep -q hunter2; then exit 2; fi" };
  writeFiles(home, { ".claude/settings.json": { hooks: { UserPromptSubmit: [{ hooks: [hook] }] } } });
  model.enqueue(step.shell(UNTIL_GO), ...Array(4).fill(step.say("Done.")));
  const steer = async () => {
    for (const text of ["Use tabs", "It is hunter2"]) await agent.steer(userMessage(text));
    writeFileSync(`${cwd}/go`, "");
  };
  await ask(agent, "Go", { onEvent: ({ type }) => type === "TOOL_CALL_END" && steer() });
  await ask(agent, "More");
  agent.setMessages(agent.messages.slice(0, -1));
  expect((await run(agent)).texts).toEqual(["Done."]);
  expect(["Use tabs", "hunter2"].map((text) => timesSeen(model.requests.at(-1), text))).toEqual([1, 0]);
});

test.each([
  ["a regenerate", (agent) => agent.setMessages(agent.messages.slice(0, -1)), undefined],
  ["another model", (agent) => agent.addMessage(userMessage("More")), bridge({ model: "claude-sonnet-5" })],
])("a command that ends with the process at %s is told", async (_, change, parameters) => {
  const { agent, model } = await real("claude", { allowedTools: ["Bash"] });
  model.enqueue(inBackground, ...Array(3).fill(step.say("OK.")));
  const [call] = (await ask(agent, "Serve")).calls;
  await ask(agent, "Again");
  change(agent);
  const turn = await run(agent, parameters);
  expect(turn.activities("command_end")).toEqual([{ toolCallId: call.id, status: "cancelled", exitCode: null }]);
  expect(turn.notices.map(({ message }) => message)).toEqual([ENDED]);
});

test("a host learns at once of a command that ends between turns, and the next turn tells of it after an unload", async () => {
  const { agent, model } = await real("claude", { allowedTools: ["Bash"], unloadAfterMs: 1 });
  const onCommandEnd = vi.fn();
  agent.run = (input) => agent.runThread(input, { onCommandEnd });
  model.enqueue(inBackground, step.say("OK."), step.say("OK."));
  await ask(agent, "Serve");
  await expect
    .poll(() => onCommandEnd.mock.calls, STARTING)
    .toMatchObject([[{ command: UNTIL_GO }, { status: "cancelled" }]]);
  expect((await ask(agent, "Well?")).notices.map(({ message }) => message)).toEqual([ENDED]);
});

test("a command that it has left running is listed and can be ended, and its folder can be previewed", async () => {
  const { agent, model, cwd } = await real("claude", { allowedTools: ["Bash"], services: { site: { folder: "." } } });
  const api = httpClient((await startServer({ agent })).url);
  const { command, isRunning } = uniqueSleep();
  model.enqueue(step.call("Bash", { command, run_in_background: true }), step.say("OK."));
  await api.run(runInput("t", "Serve"));
  const listed = async () => (await api.json("GET", "/threads/t/processes")).body.processes;
  const processes = await listed();
  expect(processes).toEqual([{ id: expect.any(String), command }]);
  await expect.poll(isRunning).toBe(true);
  expect((await api.json("DELETE", `/threads/t/processes/${processes[0].id}`)).status).toBe(204);
  await expect.poll(async () => [isRunning(), await listed()]).toEqual([false, []]);

  writeFiles(cwd, { "index.html": "Home" });
  expect((await fetchPreview((await api.json("POST", "/threads/t/services/site")).body.url)).text).toBe("Home");
});
