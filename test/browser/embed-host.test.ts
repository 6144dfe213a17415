// The floating chat among a stranger's styles, on a phone, and beside a second element.
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { chatIn, echo } from "./chat.ts";
import { siteWithBridge } from "./site.ts";

const site = siteWithBridge();
const floating = async (visitor, more = "") =>
  `<codex-chat mode="floating" token="${await site.tokenOf(visitor)}" ${more}></codex-chat>`;
const TALL = '<div style="height: 3000px"></div>';
const phone = (width, height) => ({ viewport: { width, height }, isMobile: true, hasTouch: true });

const RULES = [
  "* { position: relative }",
  "* { position: static !important; inset: 90px !important; margin: 30px !important; float: left }",
  "* { all: unset }",
  "* { display: block; transform: translateZ(0); max-width: 200px }",
  "main { transform: scale(0.5) }",
  "main { filter: blur(1px); overflow: hidden; height: 10px }",
  "main { contain: paint; will-change: transform; opacity: 0.5 }",
  "main { pointer-events: none; writing-mode: vertical-rl }",
  "main { isolation: isolate } body::after { content: ''; position: fixed; inset: 0; z-index: 9 }",
  "[popover], section, button { inset: 0 !important; display: none !important }",
  "main { transform: translateZ(0) } codex-chat { --codex-z-index: 5 }",
];

test("no rule of the host's moves or hides the floating chat, and its own variables still do", async () => {
  const { page, button, field } = await site.open(`<main>${TALL}${await floating("styled")}${TALL}</main>`);
  const style = await page.addStyleTag({ content: "html {}" });
  const useRule = (rule) => style.evaluate((sheet, textContent) => void Object.assign(sheet, { textContent }), rule);
  const boxes = () => Promise.all([".panel", ".launcher"].map((part) => page.locator(part).boundingBox()));
  const launcherAt = { x: 1206, y: 726, width: 54, height: 54 };
  for (const rule of RULES) {
    await useRule(rule);
    await page.evaluate(() => chat.toggleAttribute("open", true));
    await field.click({ timeout: 10_000 });
    expect(await boxes(), rule).toEqual([{ x: 840, y: 52, width: 420, height: 660 }, launcherAt]);
    await page.keyboard.press("Escape");
  }

  await useRule("codex-chat { --codex-offset: 100px }");
  await button("Chat").click();
  await field.hover();
  await expect.poll(boxes).toEqual([
    { x: 760, y: 20, width: 420, height: 612 },
    { ...launcherAt, x: 1126, y: 646 },
  ]);

  // A page can still put its own banner over the chat.
  await useRule("codex-chat { --codex-z-index: 5 } body::after { content: ''; position: fixed; inset: 0; z-index: 9 }");
  await page.keyboard.press("Escape");
  expect(await page.evaluate(() => document.elementFromPoint(1230, 750).localName)).toBe("body");

  await useRule("");
  await page.evaluate(() => chat.removeAttribute("mode"));
  expect(await page.locator(".panel").boundingBox()).toMatchObject({ x: 8, width: 1264, height: 600 });
});

test("on a phone, a chat that is slow to load or fails to can be closed", async () => {
  const { page, button } = await site.open(await floating("unloaded"), "", phone(390, 800));
  const requests = [];
  await page.route("**/assets/mount-*", (route) => requests.push(route));
  const panel = page.getByRole("dialog");
  await button("Chat").tap();
  await panel.waitFor();
  await button("Chat").tap();
  await panel.waitFor({ state: "hidden" });

  await button("Chat").tap();
  await expect.poll(() => requests.length).toBe(1);
  await requests[0].abort();
  await panel.getByText("The chat could not be loaded").waitFor();
  await button("Chat").tap();
  await panel.waitFor({ state: "hidden" });
});

test("a phone on its side has room for the conversation, and the page stays still behind it", async () => {
  const element = await floating("sideways", 'disclaimer="An AI answers here, and it can be wrong."');
  const { page, context, conversation, button, send, answered } = await site.open(TALL + element, "", phone(844, 340));
  site.model.script = echo;
  await page.evaluate(() => scrollTo(0, 500));
  await button("Chat").tap();
  await send("Hello");
  await answered("Heard Hello");
  expect(await page.locator(".panel").boundingBox()).toEqual({ x: 0, y: 0, width: 844, height: 340 });
  expect((await conversation.boundingBox()).height).toBeGreaterThan(200);

  const browser = await context.newCDPSession(page);
  const swipe = async (y, by) => {
    const touch = (type, ...touchPoints) => browser.send("Input.dispatchTouchEvent", { type, touchPoints });
    await touch("touchStart", { x: 300, y });
    for (const share of [0.3, 0.6, 1]) await touch("touchMove", { x: 300, y: y + by * share });
    await touch("touchEnd");
    await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
    return page.evaluate("scrollY");
  };
  // From the title bar, the conversation, the field and the disclaimer.
  for (const y of [20, 150, 290, 330]) expect(await swipe(y, y < 200 ? 150 : -150), `from ${y}`).toBe(500);
  await button("Close chat").tap();
  expect(await swipe(150, 150)).toBeLessThan(500);
});

test("two elements for one agent keep their own conversations and drafts, also after a reload", async () => {
  const token = await site.tokenOf("twice");
  const inline = `<codex-chat id="inline" token="${token}" style="width: 600px"></codex-chat>`;
  const { page, button } = await site.open(inline + (await floating("twice", 'id="corner"')));
  const [one, other] = ["#inline", "#corner"].map((id) => chatIn(page.locator(id)));
  const drafts = () => Promise.all([one, other].map(({ field }) => field.inputValue()));
  site.model.script = echo;
  await one.field.fill("Inline");
  await button("Chat").click();
  await other.field.fill("Corner");
  await page.reload();
  await expect.poll(drafts).toEqual(["Inline", "Corner"]);

  await other.button("Send").click();
  await other.answered("Heard Corner");
  await other.button("Close chat").click();
  await one.button("Send").click();
  await one.answered("Heard Inline");
  // The visitor has read that answer, so it is no news in the corner.
  await page.reload();
  await one.answered("Heard Inline");
  await button("Chat").click();
  await other.answered("Heard Corner");
  await other.button("Your conversations").waitFor();
  expect([await one.said(), await other.said()]).toEqual([
    ["Inline", "Heard Inline"],
    ["Corner", "Heard Corner"],
  ]);

  // The focus stays in the chat that had it, when that starts afresh.
  const hasFocus = ({ field }) => field.evaluate((element) => element.matches(":focus"));
  await one.button("New conversation").click();
  await expect.poll(() => hasFocus(one)).toBe(true);
  await other.field.focus();
  await page
    .locator("#corner")
    .evaluate((chat, token) => chat.setAttribute("token", token), await site.tokenOf("next"));
  await other.sees("How can I help?");
  expect(await hasFocus(other)).toBe(true);

  // The floating one's conversation is the one that goes on to a page with no other.
  site.html = site.html.replace(inline, "");
  await page.goto(`${site.url}/next`);
  await other.answered("Heard Corner");
});

test("of two elements that show one conversation, only the one that was written in runs the page's tool", async () => {
  const token = await site.tokenOf("mirror");
  const element = (id) => `<codex-chat id="${id}" thread="both" token="${token}" style="height: 350px"></codex-chat>`;
  const { page, context } = await site.open(
    element("one") + element("other"),
    `var ran = [];
     for (const chat of document.querySelectorAll("codex-chat"))
       chat.tools = [{ name: "add", description: "Adds.", handler: () => new Promise((resolve) => ran.push({ in: chat.id, resolve })) }];`,
  );
  const [one, other] = ["#one", "#other"].map((id) => chatIn(page.locator(id)));
  site.model.script = ({ prompt, results }) =>
    prompt === "Add" && results.length === 0 ? step.tool("add", {}) : step.say(`Heard ${prompt}`);
  await one.send("Hello");
  await one.answered("Heard Hello");
  // A chat follows changes only if its visitor had a conversation when it loaded.
  await page.reload();
  await other.answered("Heard Hello");
  await one.send("Add");
  await other.button("Continue here").waitFor();
  await page.evaluate(() => ran[0].resolve("added"));
  await other.answered("Heard Add");
  expect(await page.evaluate(() => ran.map((call) => call.in))).toEqual(["one"]);

  await context.setOffline(true);
  await one.send("Later");
  await one.sees("Not sent");
  await context.setOffline(false);
  await other.answered("Heard Later");
});

test("too much context is not blamed on the visitor's message, and the page hears the limit's name", async () => {
  const { page, send } = await site.open(
    `<codex-chat token="${await site.tokenOf("wordy")}"></codex-chat>`,
    `chat.context = [{ description: "Catalogue", value: "tea ".repeat(500) }];
     var causes = []; addEventListener("codex-error", ({ detail }) => causes.push(detail.message));`,
  );
  site.model.enqueue(step.say("Never said."));
  await send("Hi");
  await page.getByText("It is not because of your message.").waitFor();
  expect(await page.evaluate("causes")).toEqual([expect.stringContaining("contextCharacters")]);
  expect(await page.locator(".panel").innerText()).not.toContain("shorter");
});
