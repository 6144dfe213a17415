// A page whose token function fails, as it does whenever the site's own server has a bad moment.
import { expect, test } from "vitest";
import { visitorToken } from "../support/server.ts";
import { echo } from "./chat.ts";
import { siteWithBridge } from "./site.ts";

const site = siteWithBridge();

/** The function keeps whatever its last renewal gave, as many a page's does. */
const CACHING = `var token = sessionStorage.token, renew = () => undefined;
  chat.token = async ({ refresh }) => (refresh ? (token = await renew()) : token);`;

test.each([
  ["gives nothing", "() => undefined"],
  ["gives an error page", "() => '<html>\\n<h1>Bad Gateway</h1>'"],
  ["throws", "() => Promise.reject(new Error('502'))"],
])("a renewal that %s leaves the conversation, and loses nothing that is typed", async (how, failing) => {
  const [token, expired] = await Promise.all([site.tokenOf(how), visitorToken(how, ["support"], { exp: 1 })]);
  const { page, field, send, said, answered } = await site.open(
    "<codex-chat></codex-chat>",
    `sessionStorage.token = "${token}"; ${CACHING}
     var errors = []; addEventListener("codex-error", ({ detail }) => errors.push(detail.code));`,
  );
  site.model.script = echo;
  await send("One");
  await answered("Heard One");

  await page.evaluate(`token = "${expired}"; renew = ${failing}; undefined`);
  await send("Two");
  await page.waitForFunction("errors.length > 0");
  await field.fill("Three");
  // As a framework does that draws the page again.
  await page.evaluate("const ask = chat.token; chat.token = (request) => ask(request); undefined");
  await page.evaluate(() => dispatchEvent(new Event("focus")));
  expect((await said()).slice(0, 2)).toEqual(["One", "Heard One"]);

  await page.evaluate(`renew = () => "${token}"; dispatchEvent(new Event("online"))`);
  await answered("Heard Two");
  expect([await said(), await field.inputValue()]).toEqual([["One", "Heard One", "Two", "Heard Two"], "Three"]);

  // With no refusal before it, nothing means that the visitor has signed out.
  await page.evaluate("token = undefined; renew = () => undefined; dispatchEvent(new Event('focus'))");
  await expect.poll(said).toEqual([]);
  expect(await field.inputValue()).toBe("");
});

test("what is typed before the page has any token stays for whoever it then stands for", async () => {
  const token = await site.tokenOf("early");
  const { page, field, button, answered } = await site.open("<codex-chat></codex-chat>", CACHING);
  site.model.script = echo;
  await page.getByText("You are not signed in").waitFor();
  await page.evaluate(() => chat.send("Hello."));
  await field.fill("Is anyone there?");
  await page.evaluate(`renew = () => "${token}"; undefined`);
  await page.evaluate(() => dispatchEvent(new Event("focus")));
  await page.getByText("How can I help?").waitFor();
  expect(await field.inputValue()).toBe("Hello.\nIs anyone there?");
  await button("Send").click();
  await answered("Heard Hello.");
});

test("a message that is sent just as the visitor's session ends is sent when they have signed in again", async () => {
  const token = await site.tokenOf("lapsed");
  const { page, conversation, field, button, send, said, answered } = await site.open(
    "<codex-chat></codex-chat>",
    `var token = "${token}"; chat.token = () => token;`,
  );
  site.model.script = echo;
  await send("One");
  await answered("Heard One");
  await field.fill("Two");
  await button("Send").evaluate((send) => {
    window.token = undefined;
    send.click();
  });
  await page.getByText("You are not signed in").waitFor();
  expect(await conversation.textContent()).not.toMatch(/One|Two/);
  await page.evaluate(`token = "${token}"`);
  await page.evaluate(() => dispatchEvent(new Event("focus")));
  await answered("Heard Two");
  expect(await said()).toEqual(["One", "Heard One", "Two", "Heard Two"]);
});
