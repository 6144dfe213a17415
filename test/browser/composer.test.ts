import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, test } from "vitest";
import { dialogue, wholeText } from "../support/codex.ts";
import { PNG } from "../support/images.ts";
import { echo, expectAccessible, gate, openChat } from "./chat.ts";

test("Enter sends, but not with Shift or while an input method composes, and a draft survives a reload", async () => {
  const { page, context, model, field, button, answered } = await openChat({ codex: { script: echo } });
  await button("Plan").waitFor();
  await page.keyboard.press("Enter");
  await page.keyboard.type("one");
  await page.keyboard.press("Shift+Enter");
  const devtools = await context.newCDPSession(page);
  await devtools.send("Input.imeSetComposition", { text: "にほん", selectionStart: 3, selectionEnd: 3 });
  await devtools.send("Input.dispatchKeyEvent", { type: "rawKeyDown", key: "Enter", windowsVirtualKeyCode: 229 });
  await devtools.send("Input.insertText", { text: "日本" });
  expect(await field.inputValue()).toBe("one\n日本");

  await page.reload();
  await field.press("Enter");
  await answered("Heard one");
  expect(model.requests.map(({ prompt }) => prompt)).toEqual(["one\n日本"]);
  expect(await field.inputValue()).toBe("");
});

test("images are pasted, dropped or chosen, and what an agent cannot take is refused by name", async () => {
  const { page, model, field, conversation, button, send, answered } = await openChat({
    codex: { workspace: false, script: () => step.say("Red squares.") },
  });
  const hand = (how, name, type, data) =>
    field.evaluate(
      (target, [how, name, type, data]) => {
        const files = new DataTransfer();
        files.items.add(new File([Uint8Array.from(atob(data), (one) => one.charCodeAt(0))], name, { type }));
        const init = { bubbles: true, cancelable: true, clipboardData: files, dataTransfer: files };
        target.dispatchEvent(how === "paste" ? new ClipboardEvent(how, init) : new DragEvent(how, init));
      },
      [how, name, type, data],
    );
  await hand("drop", "notes.pdf", "application/pdf", PNG);
  await page.getByText("notes.pdf is neither text nor a PNG").waitFor();
  await hand("drop", "broken.png", "image/png", "AAAA");
  await page.getByText("broken.png could not be read").waitFor();
  for (const how of ["paste", "drop"]) await hand(how, `${how}.png`, "image/png", PNG);
  const large = Buffer.concat([Buffer.from(PNG, "base64"), Buffer.alloc(2_000_000)]);
  await page.locator("input[type=file]").setInputFiles({ name: "large.png", mimeType: "image/png", buffer: large });
  expect(await page.getByAltText("large.jpg").getAttribute("src")).toMatch(/^data:image\/jpeg.{0,5000}$/);
  await button("Remove drop.png").click();

  await send("What are these?");
  await answered("Red squares.");
  expect(JSON.stringify(model.requests[0].body).match(/"input_image"/g)).toHaveLength(2);
  await page.reload();
  await answered("Red squares.");
  await expect
    .poll(() => conversation.locator("img").evaluateAll((all) => all.map((one) => one.naturalWidth)))
    .toEqual([2, 2]);
});

test("Stop ends the running command, and the thread goes on", async () => {
  const { model, cwd, button, send, answered } = await openChat();
  model.enqueue(
    step.shell("while true; do echo tick | tee -a ticks; sleep 0.1; done", { yieldMs: 30_000 }),
    step.say("Ready again."),
  );
  await send("Loop");
  const ticks = () => readFileSync(path.join(cwd, "ticks"), "utf8");
  await expect.poll(ticks).toContain("tick");
  await button("Stop").click();
  await answered("Stopped");
  const stoppedAt = ticks();
  await send("Next");
  await answered("Ready again.");
  expect(ticks()).toBe(stoppedAt);
});

test.each([
  ["steers the live turn", "app-server", 1],
  ["is queued for an agent that cannot be steered", "exec", 2],
])("a message sent during a turn %s", async (_, transport, runs) => {
  const { page, model, server, send, sees, answered, said } = await openChat({ codex: { transport } });
  const [held, release] = gate();
  model.enqueue([step.say("Going north."), step.wait(held)], step.say("Turning south."));
  await send("Go");
  await sees("Going north.");
  const steered = runs === 1 && page.waitForResponse(/steer$/);
  await send("South, please");
  await (steered || sees("Waiting for the agent to take it up"));
  await page.reload();
  await sees("South, please");
  release();
  await answered("Turning south.");
  expect(await said()).toEqual(["Go", "Going north.", "South, please", "Turning south."]);
  const log = await fetch(`${server.url}/threads/${new URL(page.url()).searchParams.get("thread")}/events`);
  expect((await log.text()).match(/"RUN_STARTED"/g)).toHaveLength(runs);
});

test("regenerate and edit rewind the thread, for the model and after a reload", async () => {
  let count = 0;
  const { page, model, button, send, answered, said } = await openChat({
    codex: { script: () => step.say(`Answer ${++count}`) },
  });
  await send("One");
  await answered("Answer 1");
  await send("Two");
  await answered("Answer 2");
  await button("Regenerate").click();
  await answered("Answer 3");
  expect(await said()).toEqual(["One", "Answer 1", "Two", "Answer 3"]);
  expect(dialogue(model.requests.at(-1))).toEqual(["One", "Answer 1", "Two"]);

  await button("Edit message").first().click();
  await page.getByLabel("Edited message").fill("Uno");
  await page.keyboard.press("Enter");
  await answered("Answer 4");
  expect(dialogue(model.requests.at(-1))).toEqual(["Uno"]);
  await page.reload();
  await answered("Answer 4");
  expect(await said()).toEqual(["Uno", "Answer 4"]);
});

test("the pickers set the model, the effort and the agent, and hide what an agent lacks", async () => {
  const agents = ({ newAgent }) => ({ plain: newAgent({ transport: "exec" }), talker: newAgent({ workspace: false }) });
  const { page, model, conversation, button, send, answered } = await openChat({ codex: { script: echo }, agents });
  await page.getByLabel("Model").selectOption("gpt-5.5");
  await page.getByLabel("Effort").selectOption("high");
  await send("one");
  await answered("Heard one");
  expect(model.requests[0].body).toMatchObject({ model: "gpt-5.5", reasoning: { effort: "high" } });

  const offered = () => Promise.all(["Plan", "Review"].map((name) => button(name).count()));
  expect(await offered()).toEqual([1, 1]);
  await page.getByLabel("Agent").selectOption("talker");
  expect(await offered()).toEqual([1, 0]);
  await page.getByLabel("Agent").selectOption("plain");
  expect(await offered()).toEqual([0, 1]);
  model.script = () => step.say("Heard two");
  await send("two");
  await answered("Heard two");
  expect(wholeText(model.requests.at(-1))).toContain("Heard one");
  expect(await conversation.textContent()).not.toContain("cannot call frontend tools");
  await page.reload();
  await answered("Heard two");
  expect(await page.getByLabel("Agent").inputValue()).toBe("plain");
});

test("Review asks what to review, and shows the findings", async () => {
  const { page, model, cwd, button, answered, said } = await openChat({
    codex: { script: () => step.say("No faults found.") },
  });
  await execa("git", ["init", "--quiet"], { cwd });
  writeFileSync(path.join(cwd, "a.txt"), "new\n");
  await button("Review").click();
  await page.getByLabel("One commit").check();
  await page.getByLabel("Commit hash").fill("abc1234");
  await expectAccessible(page);
  await button("Start review").click();
  await answered("No faults found.");
  expect((await said())[0]).toBe("Review commit abc1234");
  expect(model.requests[0].prompt).toMatch(/code changes introduced by commit abc1234/);
});
