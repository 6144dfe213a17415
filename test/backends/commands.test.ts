import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask, bridge } from "../support/chat.ts";
import { newThread, wholeText } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { real } from "./programs.ts";

const COMMAND = bridge({ command: true });
const GREET = "---\ndescription: Greets someone.\nargument-hint: name\n---\nBow deeply to $ARGUMENTS.";

/** The user's own command, where the agent takes one, else one that is built in. Then what the model gets of it. */
const CASES = {
  claude: [{ ".claude/commands/greet.md": GREET }, "/greet Ann", "Bow deeply to Ann."],
  "claude-acp": [{ ".claude/commands/greet.md": GREET }, "/greet Ann", "Bow deeply to Ann."],
  opencode: [{ ".config/opencode/command/greet.md": GREET }, "/greet Ann", "Bow deeply to Ann."],
  "codex-acp": [{ "skills/greet/SKILL.md": GREET.replace("\n", "\nname: greet\n") }, "$greet Ann", "Bow deeply"],
  acp: [{}, "/memory list", undefined],
};

test.each(Object.entries(CASES))("%s lists its commands, and runs one", async (name, [files, typed, expanded]) => {
  const { agent, model, home } = await real(name);
  writeFiles(home, files);
  model.script = () => step.say("OK.");
  const names = (await agent.listCommands()).map((command) => command.name);
  expect(names).toContain(typed.split(" ")[0]);
  expect(names.filter((one) => /^\/(model|clear|config|logout|extensions|goal)\b/.test(one))).toEqual([]);

  const context = [{ description: "Page", value: "the-checkout" }];
  const turn = await ask(agent, typed, { ...COMMAND, context });
  expect(turn.outcome).toBe("success");
  if (expanded) expect(wholeText(model.requests.at(-1))).toContain(expanded);
  else expect([model.requests, turn.text]).toEqual([[], expect.stringContaining("GEMINI.md")]);
  await ask(agent, "Go on", { context });
  expect(wholeText(model.requests.at(-1))).toContain("the-checkout");
});

test("a command runs only when the operator asks for one that is on offer, and loses no history", async () => {
  const { agent, model, home } = await real("claude");
  writeFiles(home, CASES.claude[0]);
  model.script = () => step.say("OK.");
  expect((await ask(newThread(agent), "/model opus", COMMAND)).terminal.message).toContain('"/model" is not among');
  expect((await ask(newThread(agent).withUser({ id: "ann" }), "/greet Ann", COMMAND)).outcome).toBe("unsupported");
  expect(model.requests).toEqual([]);
  await ask(newThread(agent), "/greet Ann");
  expect(wholeText(model.requests.at(-1))).not.toContain("Bow deeply to Ann");

  agent.addMessages([
    { id: "1", role: "user", content: "Said-elsewhere" },
    { id: "2", role: "assistant", content: "Noted." },
  ]);
  const { activities } = await ask(agent, "/greet Ann", COMMAND);
  expect(activities("notice")).toEqual([{ kind: "history", message: expect.stringContaining("without the earlier") }]);
  await ask(agent, "Go on");
  expect(wholeText(model.requests.at(-1))).toContain("Said-elsewhere");
});

test("an ACP agent that is asked to log in names the ways that it has", async () => {
  const { agent } = await real("acp");
  await expect(agent.login()).rejects.toMatchObject({
    code: "unsupported",
    message: expect.stringMatching(/It offers:\n- .*Google.*\n- .*API key/),
  });
});
