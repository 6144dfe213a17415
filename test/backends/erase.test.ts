import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { site } from "../server/erase-suite.ts";
import { runInput } from "../support/http.ts";
import { filesWith } from "../support/traces.ts";
import { real } from "./programs.ts";

test.each(["claude", "gemini", "claude-acp"])("%s erases a visitor's sessions, and no other", async (name) => {
  const { agent, model, home } = await real(name);
  const { ann, bob, operator } = await site({ agent });
  // Some try again.
  model.enqueue(...Array(5).fill(step.fail(400, "No.")));
  expect((await ann.run(runInput("t", "xyzzy one"))).outcome).not.toBe("success");
  model.reset();
  model.enqueue(...Array(5).fill(step.say("Yes.")));
  await ann.run(runInput("t", "xyzzy two"));
  await bob.run(runInput("t", "plugh"));
  await expect.poll(() => ["xyzzy two", "plugh"].map((text) => filesWith(text, home).length > 0)).toEqual([true, true]);

  const { remains } = (await operator.json("DELETE", "/users/ann")).body;
  expect(remains).toEqual([expect.stringMatching(/free space/)]);
  expect(filesWith("xyzzy", home)).toEqual([]);
  // Gemini CLI's own command would take this for its first session.
  expect(await agent.erase("1abcdef0-0000-4000-8000-000000000000")).toBe(false);
  expect(filesWith("plugh", home)).not.toEqual([]);
});

test("the session of an agent that cannot delete is reported", async () => {
  const { agent, model } = await real("acp");
  const { ann, operator } = await site({ agent });
  model.enqueue(step.say("Yes."));
  await ann.run(runInput("t", "Hi"));
  const { remains } = (await operator.json("DELETE", "/users/ann")).body;
  expect(remains).toEqual([expect.stringMatching(/^The backend thread \S+ remains.*cannot delete/)]);
});
