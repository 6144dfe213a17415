import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { dialogue, wholeText } from "../../support/codex.ts";
import { uniqueSleep } from "../../support/processes.ts";

/** What both apps must do. `open` gives the app on a new thread, with its scripted Codex and its own controls. */
export function testSharedBehaviour(open) {
  test("streams an answer, and remembers it in the next turn", async () => {
    const { app, model, lastRequest } = await open();
    let release;
    const held = new Promise((resolve) => (release = resolve));
    // A highlighter is what a page is most likely to fetch from elsewhere.
    const second = "The **second** half.\n\n```js\nconst answer = 42;\n```";
    model.enqueue(
      [step.say("The first half.", { delayMs: 200 }), step.wait(held), step.say(second)],
      step.say("Again."),
    );

    await app.send("Hello");
    await app.see("The first half.");
    release();
    await app.see("The second half.");
    await app.see("const answer = 42;");
    await app.idle();
    await app.send("Once more");
    await app.see("Again.");

    expect(dialogue(lastRequest())).toEqual(["Hello", "The first half.", second, "Once more"]);
  });

  test("runs a frontend tool once, and the model gets its result and the context that it changed", async () => {
    const { app, model, lastRequest } = await open();
    model.enqueue(step.tool("set_theme", { theme: "dark" }), step.say("Painted."), step.say("Still dark."));

    await app.send("Paint the page");
    await app.see("Painted.");
    expect(await app.page.locator("html").getAttribute("class")).toBe("dark");
    expect(lastRequest().results).toEqual([expect.stringContaining('{"theme":"dark"}')]);
    expect(wholeText(lastRequest())).toMatch(/page's theme\W+light/);
    const [asking, answering] = await app.runs();
    expect(asking.events.at(-1).outcome.pendingToolCallIds).toEqual([answering.input.messages.at(-1).toolCallId]);

    await app.idle();
    await app.send("And now?");
    await app.see("Still dark.");
    expect(wholeText(lastRequest())).toMatch(/page's theme\W+dark/);
    expect(await app.runs()).toHaveLength(3);
  });

  test("approves one command and denies another, and shows what really happened", async () => {
    const { app, model, home } = await open();
    // Outside the workspace, so that neither could be written without an approval.
    const [allowed, denied] = [path.join(home, "allowed"), path.join(home, "denied")];
    model.enqueue(
      [step.say("Two commands."), step.shell(`expr 6 '*' 7777 | tee ${allowed}`, { escalate: "May I multiply?" })],
      step.shell(`touch ${denied}`, { escalate: "May I touch?" }),
      step.say("One of two."),
    );

    await app.send("Run both");
    await app.see("May I multiply?");
    expect(existsSync(allowed)).toBe(false);
    await app.click("Approve");
    await app.see("May I touch?");
    await app.click("Deny");
    await app.see("One of two.");

    await app.see("46662", app.card("$ expr"));
    await app.cardStatus("$ expr", "completed");
    await app.cardStatus("$ touch", "declined");
    expect([readFileSync(allowed, "utf8"), existsSync(denied)]).toEqual(["46662\n", false]);
    expect(await app.page.locator("main").innerText()).toMatch(/Two commands.*46662.*\$ touch.*One of two/s);
    const resumes = (await app.runs()).flatMap(({ input }) => input.resume ?? []);
    expect(resumes.map(({ payload }) => payload)).toEqual([{ approved: true }, { approved: false }]);
  });

  test("answers two approvals that are open at once in one run", async () => {
    const { app, model } = await open();
    const ask = (word) => step.shell(`echo ${word}`, { escalate: `May I say ${word}?` });
    model.enqueue([ask("left"), ask("right")], step.say("Both are settled."));

    await app.send("Run both at once");
    const approval = (word) => app.page.getByRole("group").filter({ hasText: `May I say ${word}?` });
    await approval("left").getByRole("button", { name: "Approve" }).click();
    await approval("right").getByRole("button", { name: "Deny" }).click();
    await app.see("Both are settled.");

    await app.cardStatus("$ echo left", "completed");
    await app.cardStatus("$ echo right", "declined");
  });

  test("shows an approved command's output while it runs", async () => {
    const { app, model, cwd } = await open();
    const command = "until [ -e finish ]; do expr 1000 + 234; sleep 0.2; done";
    model.enqueue(step.shell(command, { escalate: "May I loop?", yieldMs: 30_000 }), step.say("The loop is over."));

    await app.send("Loop");
    await app.click("Approve");
    await app.see(/1234\s+1234/, app.card("$ until"));
    await app.cardStatus("$ until", "pending");
    writeFileSync(path.join(cwd, "finish"), "");
    await app.see("The loop is over.");
    await app.cardStatus("$ until", "completed");
  });

  test("shows an edit as a diff, and the plan", async () => {
    const { app, model, cwd } = await open();
    model.enqueue(
      step.plan([{ text: "Write the poem", status: "in_progress" }]),
      step.patch("*** Add File: poem.txt\n+Roses are red"),
      step.say("Written."),
    );

    await app.send("Write a poem");
    await app.see("Written.");

    await app.see("Write the poem", app.page.getByRole("list", { name: "Plan" }));
    await app.see("+Roses are red", app.card("Edit poem.txt"));
    expect(readFileSync(path.join(cwd, "poem.txt"), "utf8")).toBe("Roses are red\n");
  });

  test("Stop ends the command, and the thread takes a new message at once", async () => {
    const { app, model, lastRequest } = await open();
    const sleep = uniqueSleep();
    model.enqueue(step.shell(sleep.command, { yieldMs: 30_000 }), step.say("Back again."));

    await app.send("Wait for ever");
    await app.cardStatus("$ sleep", "pending");
    await expect.poll(sleep.isRunning).toBe(true);
    await app.stop();
    await app.send("Never mind");
    await app.see("Back again.");

    await app.cardStatus("$ sleep", "cancelled");
    await expect.poll(sleep.isRunning).toBe(false);
    expect(dialogue(lastRequest())).toEqual(["Wait for ever", "Never mind"]);
    expect(await app.page.getByRole("alert").count()).toBe(0);
  });

  test("goes on after a stop and after a failure in a run that an approval resumed", async () => {
    const { app, model } = await open();
    const sleep = uniqueSleep();
    model.enqueue(
      step.shell(sleep.command, { escalate: "May I sleep?", yieldMs: 30_000 }),
      step.shell("true", { escalate: "May I go on?" }),
      step.fail(400, "The model is out to lunch."),
      step.say("Recovered."),
    );

    await app.send("Wait for ever");
    await app.click("Approve");
    await expect.poll(sleep.isRunning).toBe(true);
    await app.stop();
    await expect.poll(sleep.isRunning).toBe(false);
    await app.cardStatus("$ sleep", "cancelled");
    await app.send("Something else");
    await app.see("May I go on?");
    await app.click("Approve");
    await app.see("out to lunch", app.page.getByRole("alert"));
    await app.idle();
    await app.send("Try again");
    await app.see("Recovered.");
  });

  test("shows a sub-agent's work, and answers its approval", async () => {
    const { app, model } = await open();
    const { script } = model;
    const scout = [step.shell("expr 70 + 707", { escalate: "May the scout add?" }), step.say("The scout has added.")];
    model.script = (request) => (request.subagent ? scout.shift() : script?.(request));
    model.enqueue(step.spawn("scout", "Add them"), step.waitForSubagents(), step.say("All done."));

    await app.send("Delegate");
    await app.click("Approve");
    await app.see("All done.");

    await app.see("The scout has added.");
    await app.see("777", app.card("$ expr"));
  });

  test("shares state both ways", async () => {
    const { app, model, lastRequest } = await open();
    await shareTodos(app, model);

    expect(wholeText(lastRequest())).toContain('{"todos":[{"text":"Buy milk","done":true}]}');
    await app.page.getByRole("checkbox", { name: "Call home", checked: false }).waitFor();
    expect(await app.page.getByLabel("Buy milk").isChecked()).toBe(true);
  });

  test("regenerate and edit rewind what the model remembers", async () => {
    const { app, model, lastRequest } = await open();
    model.enqueue(...["Answer one.", "Answer two.", "Regenerated.", "Edited."].map((text) => step.say(text)));
    const turn = async (act, answer) => {
      await act();
      await app.see(answer);
      await app.idle();
      return dialogue(lastRequest());
    };

    await turn(() => app.send("First"), "Answer one.");
    await turn(() => app.send("Second"), "Answer two.");

    expect(await turn(app.regenerate, "Regenerated.")).toEqual(["First", "Answer one.", "Second"]);
    expect(await turn(() => app.editLast("Changed"), "Edited.")).toEqual(["First", "Answer one.", "Changed"]);
    expect(await app.page.locator("main").innerText()).not.toMatch(/Second|Answer two|Regenerated/);
  });
}

/** Codex adds a to-do, the person ticks it, and Codex adds another. */
export async function shareTodos(app, model) {
  const add = (path, value) => step.tool("update_shared_state", { patch: [{ op: "add", path, value }] });
  const todo = (text) => ({ text, done: false });
  model.enqueue(
    add("/todos", [todo("Buy milk")]),
    step.say("Added."),
    add("/todos/-", todo("Call home")),
    step.say("That too."),
  );

  await app.send("Start a list");
  await app.see("Added.");
  await app.idle();
  await app.page.getByLabel("Buy milk").click();
  await app.page.getByRole("checkbox", { name: "Buy milk", checked: true }).waitFor();
  await app.send("One more");
  await app.see("That too.");
}
