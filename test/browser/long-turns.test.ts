import { readFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { dialogue } from "../support/codex.ts";
import { expectAccessible, gate, openChat } from "./chat.ts";

const overflowOf = (box) => box.evaluate(({ scrollHeight, clientHeight }) => scrollHeight - clientHeight);

test("forty commands fold into one line, from which failures and approvals are one click away", async () => {
  const { page, model, conversation, button, send, sees, answered, said, unfold } = await openChat({
    codex: { toolStyle: "direct" },
  });
  const commands = () => conversation.locator(".command .subject").allTextContents();
  model.enqueue(
    [step.say("First, a look."), ...Array.from({ length: 38 }, (_, at) => step.shell(`seq ${at + 10}`))],
    step.shell("echo broken; exit 2"),
    step.shell("echo outside", { escalate: "It needs to." }),
    step.patch("*** Add File: a.txt\n+a\n*** Add File: b.txt\n+b"),
    step.say("All is well."),
  );
  await send("Check everything");
  await button("Approve").click();
  for (const next of [() => page.reload(), () => {}]) {
    await answered("All is well.");
    await button(/^Worked for \d+ (sec|min): 40 commands, 2 files$/).waitFor();
    expect(await said()).toEqual(["Check everything", "All is well."]);
    expect(await overflowOf(conversation)).toBe(0);
    await next();
  }
  await button(/2 files changed/).waitFor();
  await button("1 failed").click();
  await expect.poll(commands).toEqual(["echo broken; exit 2"]);
  await sees(/^broken$/);
  await button("1 approved").click();
  await expect.poll(commands).toEqual(["echo outside"]);
  await expectAccessible(page);
  await unfold();
  await expect.poll(commands).toHaveLength(40);
  expect(await conversation.locator(".terminal").count()).toBe(0);
  await sees("First, a look.");

  // Work that the reader is looking through stays open when its turn ends.
  const [held, release] = gate();
  model.enqueue(
    ["a", "b", "c"].map((word) => step.shell(`echo ${word}`)),
    [step.wait(held), step.say("Again well.")],
  );
  await send("Once more");
  await button(/echo c\s*.*exit 0/).click();
  release();
  await answered("Again well.");
  expect(await button(/: 3 commands$/).getAttribute("aria-expanded")).toBe("true");
});

test("a pasted log is folded, and a turn that fails after a command is continued, not run again", async () => {
  const { page, model, cwd, conversation, field, button, send, answered } = await openChat({
    browser: { permissions: ["clipboard-read", "clipboard-write"] },
  });
  const log = Array.from({ length: 5000 }, (_, at) => `line ${at}`).join("\n");
  model.enqueue(step.shell("echo ran >> count"), step.fail(400, "The model is out to lunch."), step.say("Back now."));
  await page.evaluate((text) => navigator.clipboard.writeText(text), log);
  await field.press("ControlOrMeta+v");
  await button("Send").click();
  await answered("out to lunch");
  expect(await page.getByRole("alert").locator("p").textContent()).toMatch(/^The model is out to lunch\.\s*$/);
  expect(await button("Try again").count()).toBe(0);
  expect(await overflowOf(conversation)).toBe(0);
  await button("Show the whole message").click();
  expect(await conversation.locator(".bubble").textContent()).toContain(log);
  await button("Show less").click();

  await button("Continue").click();
  await answered("Back now.");
  expect(readFileSync(path.join(cwd, "count"), "utf8")).toBe("ran\n");
  await expect.poll(() => conversation.locator(".command").count()).toBe(1);
  expect(dialogue(model.requests.at(-1))).toEqual([log, "Continue from where you stopped."]);

  model.enqueue(step.say(log.replaceAll("line", "row"), { chunkSize: 50_000 }));
  await send("And yours?");
  await answered("row 1");
  await page.reload();
  await answered("row 39");
  expect(await conversation.textContent()).not.toContain("row 40");
});

test("on a phone, a long approval opens at its question, also after a reload", async () => {
  const { page, model, button, send, answered } = await openChat({
    browser: { viewport: { width: 360, height: 640 }, hasTouch: true, isMobile: true },
  });
  const script = Array.from({ length: 120 }, (_, at) => `echo step ${at}`).join("\n");
  model.enqueue(step.shell(script, { escalate: "It has much to do." }), step.say("All done."));
  await send("Go");
  const topOf = async (locator) => (await locator.boundingBox()).y;
  for (const next of [() => page.reload(), () => {}]) {
    await expect
      .poll(() => topOf(page.getByText("Run this command?", { exact: true })))
      .toSatisfy((y) => y > 50 && y < 150);
    expect(await topOf(button("Approve"))).toBeGreaterThan(640);
    await next();
  }
  await button("Approve").click();
  await answered("All done.");
  await expect.poll(() => topOf(page.locator(".markdown").last())).toSatisfy((y) => y > 50 && y < 640);
});
