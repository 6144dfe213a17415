// Keys that are pressed faster than the list of files can follow, and text that only looks like something else.
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { writeFiles } from "../support/home.ts";
import { echo, gate, openChat } from "./chat.ts";

test("Escape, Enter and Tab do the same before the list of files has come as after", async () => {
  const { page, cwd, model, button, sees, said, answered } = await openChat({ codex: { script: echo } });
  writeFiles(cwd, { "README.md": "", "docs/README.md": "", Rakefile: "" });
  const { keyboard } = page;
  const field = page.locator(".composer textarea");
  let searching;
  await page.route(/\/files\?/, async (route) => {
    await searching;
    await route.continue();
  });
  /** Presses a key while the list on the screen is still the one for `@Ra`. */
  async function hurry(text, key) {
    await field.fill("@Ra");
    await page.getByRole("option", { name: "Rakefile" }).waitFor();
    const [held, release] = gate();
    searching = held;
    await field.fill(text);
    await keyboard.press(key);
    release();
  }
  await button("Plan").waitFor();
  await hurry("@docs/REA", "Tab");
  await expect.poll(() => field.inputValue()).toBe("@docs/README.md ");
  await hurry("@docs/R", "Enter");
  await expect.poll(() => field.inputValue()).toBe("@docs/README.md ");
  await hurry("Read @README.md", "Enter");
  await answered("Heard Read @README.md");

  const [held, release] = gate();
  searching = held;
  model.script = () => [step.say("Working."), step.wait(held), step.say("Finished.")];
  await field.fill("Go");
  await keyboard.press("Enter");
  await sees("Working.");
  await keyboard.type("@RE");
  await keyboard.press("Escape");
  expect(await button("Stop").isEnabled()).toBe(true);
  release();
  await answered("Finished.");
  expect([await page.getByRole("listbox").count(), (await said()).at(-1)]).toEqual([0, "Finished."]);
});

test("on a phone, a long path keeps its file's name, and a shell's variables are no maths", async () => {
  const browser = { viewport: { width: 360, height: 740 } };
  const { page, model, send, answered, said } = await openChat({ browser });
  const file = "packages/storefront/src/components/checkout/payment/card.tsx";
  const advice = 'Quote "$1" and "$@".';
  model.enqueue(step.patch(`*** Add File: ${file}\n+x`), step.say(advice));
  await send("Add it");
  await answered("Quote");
  expect([(await said()).at(-1), await page.locator(".maths").count()]).toEqual([advice, 0]);

  const path = page.locator(".edit .subject").first();
  const seen = await path.evaluate((element) => {
    const text = document.createTreeWalker(element, NodeFilter.SHOW_TEXT).nextNode();
    const range = new Range();
    range.setStart(text, text.data.lastIndexOf("/"));
    range.setEnd(text, text.length);
    const name = range.getBoundingClientRect();
    const box = element.getBoundingClientRect();
    const showsName = name.left >= box.left && name.right <= box.right + 1;
    return { isCut: element.scrollWidth > element.clientWidth, showsName };
  });
  expect(seen).toEqual({ isCut: true, showsName: true });
});
