// ACP agents that, left to themselves, would never ask.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test, vi } from "vitest";
import { ask } from "../support/chat.ts";
import { writeFiles } from "../support/home.ts";
import { real } from "./programs.ts";

const VISITOR = { id: "ann", claims: {} };

test("codex-acp asks onApproval, and not another model", async () => {
  const onApproval = vi.fn(() => false);
  const { agent, model, home } = await real("codex-acp", { onApproval });
  model.enqueue(step.shell(`touch ${home}/made`, { escalate: "It is outside." }));
  model.script = ({ results }) => (results.length > 0 ? step.say("Refused.") : undefined);
  await ask(agent, "Go");
  expect([onApproval.mock.calls.length, existsSync(`${home}/made`)]).toEqual([1, false]);
});

test("codex-acp is refused to a visitor where a permission profile keeps the user's reviewer", async () => {
  const { newAgent, model, home } = await real("codex-acp");
  const file = `${home}/config.toml`;
  writeFileSync(
    file,
    `approvals_reviewer = "auto_review"\ndefault_permissions = "mine"\n${readFileSync(file, "utf8")}`,
  );
  appendFileSync(file, '\n[permissions.mine]\nextends = ":workspace"\n');
  model.script = () => step.say("Hi.");
  expect((await ask(newAgent().withUser(VISITOR), "Hi")).terminal.code).toBe("invalid_config");
  expect((await ask(newAgent(), "Hi")).texts).toEqual(["Hi."]);
});

test.each([
  ["claude-acp", ".claude/settings.json", () => ({ permissions: { defaultMode: "acceptEdits" } })],
  [
    "acp",
    ".gemini/settings.json",
    (old) => ({ ...old, general: { ...old.general, defaultApprovalMode: "auto_edit" } }),
  ],
])("%s keeps the mode of its user's settings only for the operator with no onApproval", async (name, file, change) => {
  const { newAgent, model, home, cwd } = await real(name);
  const old = existsSync(`${home}/${file}`) && JSON.parse(readFileSync(`${home}/${file}`, "utf8"));
  writeFiles(home, { [file]: change(old) });
  model.script = ({ results }) =>
    results.length > 0 ? step.say("Over.") : step.patch(`*** Add File: ${cwd}/made\n+x`);
  const onApproval = vi.fn(() => false);
  await ask(newAgent({ onApproval }), "Go");
  expect((await ask(newAgent().withUser(VISITOR), "Go")).outcome).toBe("interrupt");
  expect([onApproval.mock.calls.length, existsSync(`${cwd}/made`)]).toEqual([1, false]);
  expect([(await ask(newAgent(), "Go")).outcome, existsSync(`${cwd}/made`)]).toEqual(["success", true]);
});
