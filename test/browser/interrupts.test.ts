import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { dialogue, SHOP, wholeText } from "../support/codex.ts";
import { chatIn, echo, expectAccessible, openChat, withoutChanges } from "./chat.ts";

const outside = (name) => step.shell(`echo ran >> ../${name}`, { escalate: "It writes outside." });

test("an approval shows what will run, survives a reload, and can be denied, granted and remembered", async () => {
  const { page, model, cwd, button, send, sees, answered } = await openChat();
  const card = page.getByRole("region", { name: "Run this command?" });
  model.enqueue(outside("no # \u202edisguise"), outside("yes"), outside("yes"), step.say("All done."));
  await send("Write");
  expect(await card.locator("pre").textContent()).toBe("echo ran >> ../no # U+202Edisguise");
  expect(await card.locator(".why").textContent()).toBe("It writes outside.");
  expect(await card.textContent()).toContain(`in ${cwd}`);
  await expectAccessible(page);

  await page.reload();
  await sees("Waiting for you");
  await page.getByRole("navigation").getByRole("img", { name: "Waiting for you" }).waitFor();
  await card.getByLabel("Note for the agent").fill("Not that file");
  await button("Deny").press("Enter");
  await card.getByText("../yes").waitFor();
  await card.getByLabel("Remember for this thread").check();
  await button("Approve").click();
  await answered("All done.");

  await button("1 declined").click();
  await sees(/^Declined$/);
  expect(wholeText(model.requests.at(-1))).toContain("Not that file");
  expect(existsSync(path.join(cwd, "../no"))).toBe(false);
  expect(readFileSync(path.join(cwd, "../yes"), "utf8")).toBe("ran\nran\n");
});

test("an edit is approved by its diff, and a new message declines what is open", async () => {
  const { page, model, cwd, button, send, answered } = await openChat({ codex: { sandbox: "read-only" } });
  const card = page.getByRole("region", { name: "Make these changes?" });
  model.enqueue(
    step.patch("*** Add File: a.txt\n+first"),
    step.patch("*** Add File: b.txt\n+second"),
    step.say("As you wish."),
  );
  await send("Write");
  expect(await card.locator("ins").textContent()).toBe("first\n");
  await button("Approve").click();
  await card.getByText("second").waitFor();
  await send("Never mind");
  await answered("As you wish.");
  expect(dialogue(model.requests.at(-1)).at(-1)).toBe("Never mind");
  expect(["a.txt", "b.txt"].map((name) => existsSync(path.join(cwd, name)))).toEqual([true, false]);
  expect(await card.count()).toBe(0);
});

test("several approvals are answered one by one", async () => {
  const { page, model, cwd, conversation, send, idle } = await openChat({ codex: { toolStyle: "direct" } });
  model.enqueue([outside("a"), outside("b")], step.say("Both are settled."));
  await send("Both");
  // On a busy machine the second request can miss the first run. The page is used the same way.
  const open = page.getByRole("region", { name: "Run this command?" }).first();
  for (const _ of ["a", "b"]) {
    const command = await open.locator("pre").textContent();
    await open.getByRole("button", { name: command.endsWith("b") ? "Approve" : "Deny" }).click();
  }
  await conversation.getByText("Both are settled.").waitFor().then(idle);
  expect(["a", "b"].map((name) => existsSync(path.join(cwd, "..", name)))).toEqual([false, true]);
});

test("an approval that has expired says so, and the thread goes on", async () => {
  const { page, context, model, cwd, button, send, sees, answered } = await openChat({
    codex: { answerTimeoutMs: 300 },
  });
  await withoutChanges({ context, page });
  model.script = ({ prompt }) => (prompt === "Write" ? outside("late") : step.say("Moving on."));
  await send("Write");
  await sees("Nobody answered in time");
  await button("Dismiss").click();
  await answered("Declined");
  await send("Next");
  await answered("Moving on.");
  expect(existsSync(path.join(cwd, "../late"))).toBe(false);
});

test("a tab neither answers again what another has answered, nor rewinds what it has said", async () => {
  const { page, context, model, cwd, button, send, answered } = await openChat();
  await withoutChanges({ context, page });
  model.enqueue(outside("once"), step.say("Denied, then."));
  await send("Write");
  await button("Approve").waitFor();
  const other = chatIn(await context.newPage());
  await other.page.goto(page.url());
  await other.button("Deny").click();
  await other.answered("Denied, then.");
  await button("Approve").click();
  await answered("Denied, then.");
  expect(await page.getByRole("alert").textContent()).toContain("already");
  expect(await button("Approve").count()).toBe(0);
  expect(existsSync(path.join(cwd, "../once"))).toBe(false);

  model.script = echo;
  await other.send("two");
  await other.answered("Heard two");
  // A headless browser has every tab in focus.
  await page.evaluate(() => dispatchEvent(new Event("focus")));
  await answered("Heard two");
  await send("three");
  await answered("Heard three");
  expect(dialogue(model.requests.at(-1))).toEqual(["Write", "Denied, then.", "two", "Heard two", "three"]);
});

test("plan mode asks in a form, and its plan can be implemented", async () => {
  const { page, model, button, send, answered } = await openChat();
  const options = [
    { label: "Red", description: "Warm" },
    { label: "Blue", description: "Cool" },
  ];
  const questions = ["walls", "door"].map((id) => ({
    id,
    header: id,
    question: `Which colour for the ${id}?`,
    options,
  }));
  model.enqueue(
    step.call("request_user_input", { questions }),
    step.say("<proposed_plan>\n1. Paint it\n</proposed_plan>"),
    step.call("request_user_input_async", { questions: [{ title: "Which brush?", options: ["Wide", "Fine"] }] }),
    step.say("Tell me."),
    step.say("Fine it is."),
  );
  await button("Plan").click();
  await send("Paint");
  await page.getByRole("group", { name: "walls" }).getByRole("radio", { name: "Blue Cool" }).check();
  await page.getByRole("group", { name: "door" }).getByRole("radio", { name: "Something else" }).check();
  await page.getByLabel("door: your own answer").fill("Green");
  await expectAccessible(page);
  await button("Answer").click();
  await answered("Proposed plan");
  expect(JSON.parse(model.requests[1].results[0]).answers).toEqual({
    walls: { answers: ["Blue"] },
    door: { answers: ["Green"] },
  });
  await page.reload();
  await answered("Proposed plan");
  expect(await page.locator(".answers:has(~ .proposal)").textContent()).toBe(
    "Which colour for the walls?You: BlueWhich colour for the door?You: Green",
  );

  await button("Implement this plan").click();
  await button("Fine").click();
  await answered("Fine it is.");
  expect(await button("Plan").getAttribute("aria-pressed")).toBe("false");
  const modes = model.requests.map(
    ({ messages }) => messages.findLast(({ text }) => text.includes("<collaboration_mode>")).text,
  );
  expect(modes.map((text) => /<collaboration_mode>\s*# Plan Mode/.test(text))).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
  expect(model.requests.at(-1).prompt).toBe("Fine");
});

test("an MCP tool is approved by its arguments, and its elicitation is a form that checks the answer", async () => {
  const { page, model, button, send, answered } = await openChat({ codex: { config: SHOP } });
  model.enqueue(step.mcp("shop", "buy", { item: "tea" }), step.mcp("shop", "deliver"), step.say("On its way."));
  await send("Buy tea");
  expect(await page.getByRole("region", { name: "Call this tool?" }).locator("pre").textContent()).toMatch(
    /mcp__shop__buy.*"item": "tea"/s,
  );
  await button("Approve").click();

  const floor = page.getByRole("form", { name: "shop asks" }).getByRole("spinbutton", { name: "Floor" });
  await floor.fill("-1");
  await button("Answer").click();
  expect(await floor.evaluate(({ validity }) => validity.rangeUnderflow)).toBe(true);
  await floor.fill("2");
  await floor.press("Enter");
  await answered("On its way.");
  await expect.poll(() => page.locator(".answers dd").allTextContents()).toEqual(["You: Floor: 2"]);
  expect(model.requests.at(-1).results.at(-1).replaceAll("\\", "")).toContain('"content":{"floor":2}');
});
