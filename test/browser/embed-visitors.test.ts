import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { wholeText } from "../support/codex.ts";
import { httpClient, runInput } from "../support/http.ts";
import { visitorToken } from "../support/server.ts";
import { chatIn, echo, expectAccessible, gate } from "./chat.ts";
import { siteWithBridge } from "./site.ts";

const site = siteWithBridge();
const titlesOf = async (token) => (await site.get("/threads", token)).threads.map(({ title }) => title);

test("another visitor's token starts afresh: in a live turn, across a page load, and from a function", async () => {
  const [ann, bob, cy] = await Promise.all(["ann", "bob", "cy"].map(site.tokenOf));
  const { page, button, field, send, sees, said, answered } = await site.open(
    "<codex-chat></codex-chat>",
    `chat.token = sessionStorage.token ?? "${ann}"; var answers = [];
     chat.addEventListener("codex-message", ({ detail }) => answers.push(detail.text));`,
  );
  const setToken = (token) => page.evaluate((token) => void Object.assign(chat, { token }), token);
  const [held, release] = gate();
  site.model.script = (request) =>
    request.prompt === "My secret" ? [step.say("One moment."), step.wait(held), step.say("Noted.")] : echo(request);
  await field.waitFor();
  await send("My secret");
  await sees("One moment.");
  await field.fill("A draft of Ann's");

  // The same person with a new token keeps everything.
  await setToken(await visitorToken("ann", ["support"], { fresh: true }));
  await page.evaluate(() => new Promise(requestAnimationFrame));
  expect([await said(), await field.inputValue()]).toEqual([["My secret", "One moment."], "A draft of Ann's"]);

  await setToken(bob);
  await page.getByText("How can I help?").waitFor();
  expect([await said(), await field.inputValue()]).toEqual([[], ""]);
  release();
  await send("I am Bob");
  await answered("Heard I am Bob");
  expect(wholeText(site.model.requests.at(-1))).not.toContain("My secret");
  expect(await page.evaluate("answers")).toEqual(["Heard I am Bob"]);
  await page.evaluate(() => chat.newThread());
  await page.getByText("How can I help?").waitFor();
  await field.fill("A draft of Bob's");

  await page.evaluate((token) => sessionStorage.setItem("token", token), cy);
  await page.reload();
  await page.getByText("How can I help?").waitFor();
  expect(await field.inputValue()).toBe("");

  // Nothing tells the element when a function comes to give another token.
  await page.evaluate((token) => {
    window.current = token;
    chat.token = async () => window.current;
  }, ann);
  await answered("Noted.");
  await field.fill("I am Cy");
  await button("Send").evaluate((send, token) => {
    window.current = token;
    send.click();
  }, cy);
  await answered("Heard I am Cy");
  expect(await said()).toEqual(["I am Cy", "Heard I am Cy"]);
  expect(await Promise.all([ann, bob, cy].map(titlesOf))).toEqual([["My secret"], ["I am Bob"], ["I am Cy"]]);

  await setToken(undefined);
  await page.getByText("You are not signed in").waitFor();
  expect(await said()).toEqual([]);
});

test("the panel stays open from page to page, a closed one shows a badge, and conversations are found again", async () => {
  const token = await site.tokenOf("returning");
  const { page, context, button, field, send, sees, said, answered } = await site.open(
    `<input aria-label="Search" autofocus><codex-chat mode="floating" token="${token}"></codex-chat>`,
  );
  const [held, release] = gate();
  site.model.script = (request) =>
    request.prompt === "Slowly" ? [step.say("One moment."), step.wait(held), step.say("Ready.")] : echo(request);
  await button("Chat").click();
  await send("First");
  await answered("Heard First");
  await page.goto(`${site.url}/second`);
  await answered("Heard First");
  expect(await field.evaluate((one) => one.matches(":focus"))).toBe(false);

  await button("New conversation").click();
  await page.getByText("How can I help?").waitFor();
  await send("Slowly");
  await sees("One moment.");
  await button("Close chat").click();
  await page.goto(`${site.url}/third`);
  await button("Chat").waitFor();
  release();
  await button("Chat: 1 new answer").waitFor();
  await page.reload();
  await button("Chat: 1 new answer").getByText("1").waitFor();
  await expectAccessible(page);
  await button("Chat: 1 new answer").click();
  await answered("Ready.");
  await button("Close chat").click();
  await button("Chat").waitFor();

  // An answer to another device, in a thread that this tab has never shown.
  const [heldElsewhere, releaseElsewhere] = gate();
  site.model.script = () => [step.wait(heldElsewhere), step.say("From afar.")];
  const run = httpClient(site.bridge, token).run(runInput("phone", "On my phone"));
  await page.waitForFunction(() => Object.keys(sessionStorage).some((key) => key.includes("expected")));
  releaseElsewhere();
  await run;
  await button("Chat: 1 new answer").click();
  await button("Your conversations, with new answers").click();
  await button(/^On my phone New answer/).click();
  await answered("From afar.");
  await button("Your conversations").waitFor();

  const later = chatIn(await context.newPage());
  await later.page.goto(site.url);
  await later.button("Chat").click();
  await later.button("Your conversations").click();
  const rows = later.page.locator(".conversations .subject");
  await expect.poll(() => rows.allTextContents()).toEqual(["On my phone", "Slowly", "First"]);
  await expectAccessible(later.page);
  await later.button("Delete On my phone").click();
  await later.button("Delete").click();
  await expect.poll(() => rows.allTextContents()).toEqual(["Slowly", "First"]);
  await expect.poll(() => later.button(/^Slowly/).evaluate((row) => row.matches(":focus"))).toBe(true);
  await expect.poll(said).toEqual([]);
  await later.button(/^First/).click();
  await later.answered("Heard First");
});

test("thumbs are stored with a comment, show again after a reload, and can be taken back", async () => {
  const token = await site.tokenOf("critic");
  const { page, button, send, sees, answered } = await site.open(
    `<codex-chat token="${token}" thread="rated" disclaimer="An AI can be <b>wrong</b>."></codex-chat>`,
    `var given = []; addEventListener("codex-feedback", ({ detail }) => given.push(detail.rating));`,
  );
  const stored = async () => (await site.get("/threads/rated/feedback", token)).feedback;
  const pressed = (name) => page.getByRole("button", { name, exact: true, pressed: true }).waitFor();
  site.model.script = echo;
  await page.getByText("An AI can be <b>wrong</b>.").waitFor();
  await page.getByText("How can I help?").waitFor();
  await send("Hello");
  await answered("Heard Hello");

  await page.route("**/feedback/*", (route) => route.abort(), { times: 1 });
  await button("Helpful").click();
  await sees("That did not work.");
  await button("Helpful").click();
  await pressed("Helpful");
  await button("Not helpful").click();
  await page.getByRole("textbox", { name: "What was wrong?" }).fill("Too short");
  await expectAccessible(page);
  await page.keyboard.press("Enter");
  await sees("Thank you");
  const messageId = (await site.get("/threads/rated", token)).messages.at(-1).id;
  expect(await stored()).toMatchObject([{ messageId, rating: "down", comment: "Too short" }]);
  expect(await page.evaluate("given")).toEqual(["up", "down", "down"]);

  await page.reload();
  await pressed("Not helpful");
  await button("Not helpful").click();
  await expect.poll(stored).toEqual([]);
});

test("visitors read plain words for refusals, failures and notices, and the page hears the cause", async () => {
  const expired = await visitorToken("plain", ["support"], { exp: 1 });
  const { page, conversation, field, send, sees, answered } = await site.open(
    `<codex-chat token="${expired}" controls></codex-chat>`,
    `var causes = []; addEventListener("codex-error", ({ detail }) => causes.push(detail.message));`,
  );
  const alerts = (text) => expect.poll(() => page.getByRole("alert").allTextContents()).toEqual([text]);
  await alerts("You are not signed inReload the page, or sign in again. Check again");
  expect(await page.evaluate("causes")).toEqual([expect.stringContaining("The token has expired")]);

  await page.evaluate((token) => chat.setAttribute("token", token), await site.tokenOf("plain"));
  await send("long ".repeat(300));
  await alerts(expect.stringMatching(/^That [\w ]+Please send a shorter message, or fewer files. $/));
  await page.getByRole("button", { name: "Edit", exact: true }).click();
  expect(await field.inputValue()).toContain("long");

  site.model.enqueue(step.cut("Half"), step.say("Whole."), step.fail(400, "Invalid schema at /srv/bridge"));
  await send("Hello");
  await answered("Whole.");
  await sees("This is taking longer than usual.");
  await send("Again");
  await alerts("Something went wrongPlease try again in a moment. Try again");
  expect(await conversation.textContent()).not.toMatch(/token|schema|srv|\{/i);
});

test("it follows the page's language and direction as they change, and the page can replace any word", async () => {
  const token = await site.tokenOf("polyglot");
  const { page, button } = await site.open(
    `<main><codex-chat mode="floating" token="${token}"></codex-chat></main>`,
    `chat.words = { "chat.greeting": "Ahlan!" };`,
    { attributes: 'lang="ar-EG" dir="rtl"' },
  );
  const launcher = page.locator(".launcher");
  const side = async (one) => ((await one.boundingBox()).x < 640 ? "left" : "right");
  await button("الدردشة").click();
  await page.getByText("Ahlan!").waitFor();
  expect(await page.locator("textarea").evaluate((one) => getComputedStyle(one).direction)).toBe("rtl");
  site.model.enqueue(step.say("أهلاً بك."));
  await page.getByRole("textbox", { name: "الرسالة" }).fill("مرحبا");
  await button("إرسال").click();
  await button("مفيدة").waitFor();
  expect(await side(launcher)).toBe("left");
  const [bubble, panel] = await Promise.all([".bubble", ".panel"].map((one) => page.locator(one).boundingBox()));
  expect(bubble.x - panel.x).toBeLessThan(30);
  const shown = await page.locator(".panel").ariaSnapshot();
  expect(shown.replace(/^\s*- \/?\w+|\[\w+\]/gm, "")).not.toMatch(/[a-z]/i);
  await expectAccessible(page);
  const languages = () =>
    page.evaluate(() =>
      performance
        .getEntriesByType("resource")
        .flatMap(({ name }) => name.match(/(?<=assets\/)(ar|de|es|fr|ja)(?=-)/g) ?? []),
    );
  expect(await languages()).toEqual(["ar"]);

  await page.evaluate(() => Object.assign(document.documentElement, { lang: "de", dir: "ltr" }) && 0);
  await button("Senden").waitFor();
  expect([await side(launcher), await languages()]).toEqual(["right", ["ar", "de"]]);
  await page.getByText("أهلاً بك.", { exact: true }).waitFor();

  // The nearest `lang` counts. Where no words are shipped, the page's own stand among English ones.
  await page.evaluate(() => {
    document.querySelector("main").lang = "sv";
    chat.words = { "composer.send": "Skicka" };
  });
  await button("Skicka").waitFor();
  await button("Close chat").waitFor();
  await page.evaluate(() => chat.setAttribute("lang", "not a language"));
  await page.locator('.panel[lang="en"]').waitFor();
  await expect(page.evaluate(() => Object.assign(chat, { words: { "composer.send": 1 } }))).rejects.toThrow(
    '"composer.send" must be a text',
  );
});
