import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { dialogue } from "../support/codex.ts";
import { CONTINUE, httpClient, runInput } from "../support/http.ts";
import { chatIn, echo, expectAccessible, gate, openChat, openTab } from "./chat.ts";

/** A headless browser shows no notifications, so this records them. */
function recordNotifications() {
  window.notified = [];
  window.Notification = class {
    static permission = "granted";
    static requestPermission = async () => "granted";
    constructor(title, { body }) {
      notified.push(Object.assign(this, { said: `${title}: ${body}`, close() {} }));
    }
  };
}

test("threads that end or ask elsewhere are marked, counted in the title and notified of, over one connection for all tabs", async () => {
  const { page, context, model, server, button, answered } = await openChat();
  await context.addInitScript(recordNotifications);
  await page.reload();
  const elsewhere = httpClient(server.url);
  const notified = (tab) => tab.evaluate(() => notified.map(({ said }) => said));
  const mark = (name) => page.getByRole("navigation").getByRole("img", { name, exact: true });
  const titleOf = (tab) => expect.poll(() => tab.title());
  const openStreams = async () => /open_streams (\d+)/.exec(await (await elsewhere.send("GET", "/metrics")).text())[1];
  await expect.poll(openStreams).toBe("1");
  model.enqueue(
    step.say("Quiet."),
    step.fail(400, "No."),
    step.shell("true", { escalate: "Why not?" }),
    step.say("Fine."),
  );

  await elsewhere.run(runInput("one", "One"));
  await mark("Unread").waitFor();
  await titleOf(page).toBe("(1) codex-ag-ui");
  await button("Desktop notifications").click();
  await elsewhere.run(runInput("two", "Two"));
  await mark("Failed, unread").waitFor();
  await elsewhere.run(runInput("three", "Three"));
  await mark("Waiting for you").waitFor();
  await titleOf(page).toBe("(3) codex-ag-ui");
  expect(await notified(page)).toEqual(["Two: Failed", "Three: Needs your answer"]);
  await expectAccessible(page);
  await page.evaluate(() => notified[0].onclick());
  await answered("No.");
  await titleOf(page).toBe("(2) Two · codex-ag-ui");

  // With a stream for each, the seventh tab would never load.
  const tabs = [];
  while (tabs.length < 6) {
    tabs.push(await context.newPage());
    await tabs.at(-1).goto(server.url);
    await titleOf(tabs.at(-1)).toBe("(2) codex-ag-ui");
  }
  await expect.poll(openStreams).toBe("1");
  await tabs.at(-1).getByRole("link", { name: "One" }).click();
  await titleOf(page).toBe("(1) Two · codex-ag-ui");
  for (const tab of tabs.splice(1)) await tab.close();
  await elsewhere.run(runInput("four", "Four"));
  await titleOf(page).toBe("(2) Two · codex-ag-ui");
  await expect
    .poll(async () => [...(await notified(page)).slice(2), ...(await notified(tabs[0]))])
    .toEqual(["Four: Finished"]);
  await tabs[0].close();

  // While many turns run, a hidden tab spares the connection of its own. A headless browser hides no tab.
  const setHidden = (hidden) =>
    page.evaluate((value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, hidden);
  const [held, release] = gate();
  model.script = () => [step.wait(held), step.say("At last.")];
  for (const id of ["two", "a", "b", "c"]) await (await elsewhere.start(runInput(id, "Work", CONTINUE))).drop();
  await button("Stop").waitFor();
  await expect.poll(() => mark("Running").count()).toBe(4);
  await expect.poll(openStreams).toBe("2");
  await setHidden(true);
  await expect.poll(openStreams).toBe("1");
  release();
  await titleOf(page).toBe("(6) Two · codex-ag-ui");
  await setHidden(false);
  await answered("At last.");
  await titleOf(page).toBe("(5) Two · codex-ag-ui");
});

test("an open thread follows another device, leaves that device's tools to it, and catches up after being offline", async () => {
  const phone = await openChat();
  const { model, server } = phone;
  const [held, release] = gate();
  model.enqueue(
    step.say("Hello."),
    [step.say("Working."), step.wait(held), step.tool("set_theme", { theme: "dark" })],
    step.shell("true", { escalate: "Why not?" }),
    step.say("All done."),
  );
  await phone.send("one");
  await phone.answered("Hello.");
  const laptop = await openTab(phone.page.url());
  await laptop.answered("Hello.");

  await phone.send("two");
  await laptop.sees("Working.");
  await laptop.page.reload();
  await laptop.button("Stop").waitFor();
  release();
  await laptop.button("Approve").click();
  await phone.answered("All done.");
  expect(await phone.button("Approve").count()).toBe(0);
  const themes = [phone, laptop].map(({ page }) => page.locator("html").getAttribute("data-theme"));
  expect((await Promise.all(themes)).map((theme) => theme === "dark")).toEqual([true, false]);

  // The device that has started this turn never answers its call.
  const elsewhere = httpClient(server.url);
  const threadId = new URL(phone.page.url()).searchParams.get("thread");
  const tools = [{ name: "set_theme", description: "Sets the theme.", parameters: { type: "object" } }];
  model.enqueue(step.tool("set_theme", { theme: "dark" }), step.say("Taken over."));
  await elsewhere.run(runInput(threadId, "Darker", { tools }));
  await laptop.button("Continue here").click();
  await phone.answered("Taken over.");
  await laptop.answered("Taken over.");
  expect(await laptop.page.locator("html").getAttribute("data-theme")).toBe("dark");

  model.script = echo;
  await laptop.context.setOffline(true);
  server.server.closeAllConnections();
  await phone.send("three");
  await phone.answered("Heard three");
  await laptop.context.setOffline(false);
  await laptop.answered("Heard three");
  await phone.page.getByRole("navigation").getByRole("listitem").hover();
  await phone.button("Rename").click();
  await phone.page.getByRole("textbox", { name: "Title" }).fill("Renamed");
  await phone.button("Save").click();
  await laptop.page.getByRole("heading", { name: "Renamed" }).waitFor();

  await laptop.field.fill("A draft");
  await phone.page.getByRole("navigation").getByRole("listitem").hover();
  await phone.button("Delete").click();
  await phone.page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expect.poll(laptop.said).toEqual([]);
  for (const next of [() => laptop.page.reload(), () => laptop.field.press("Enter")]) {
    await laptop.page.getByRole("alert").getByText("There is no such thread").waitFor();
    await next();
  }
  await laptop.answered("Heard A draft");
  expect(await laptop.page.getByRole("alert").count()).toBe(0);
  expect(dialogue(model.requests.at(-1))).toEqual(["A draft"]);
  expect((await elsewhere.thread(threadId)).title).toBe("A draft");
});

test("a thread keeps its own model, draft and attachments, and the keyboard reaches all that is used often", async () => {
  const { page, context, model, field, button, send, answered } = await openChat({ codex: { script: echo } });
  const picker = page.getByLabel("Model", { exact: true });
  const visit = (name) =>
    page
      .getByRole("link", { name })
      .click()
      .then(() => answered(`Heard ${name}`));
  const attached = () => page.locator(".composer img").count();
  await picker.waitFor();
  const usual = await picker.inputValue();
  await send("apples");
  await answered("Heard apples");
  await page.keyboard.press("ControlOrMeta+Shift+O");
  await page.getByRole("heading", { name: "New thread" }).waitFor();
  await picker.selectOption("gpt-5.5");
  await send("pears");
  await answered("Heard pears");
  await field.fill("A draft");
  await page
    .locator('.composer [type="file"]')
    .setInputFiles({ name: "a.png", mimeType: "image/png", buffer: await button("Send").screenshot() });
  await expect.poll(attached).toBe(1);

  await visit("apples");
  expect([await picker.inputValue(), await field.inputValue(), await attached()]).toEqual([usual, "", 0]);
  await button("Hide threads").click();
  await page.keyboard.press("ControlOrMeta+k");
  await page.keyboard.type("pea");
  expect(await page.getByLabel("Search threads").inputValue()).toBe("pea");
  for (const key of ["ControlOrMeta+/", "ArrowUp", "!"]) await page.keyboard.press(key);
  expect(await field.inputValue()).toBe("apples!");
  await field.press("Enter");
  await answered("Heard apples!");
  expect(model.requests.at(-1).model).not.toBe("gpt-5.5");

  await visit("pears");
  await expect.poll(() => picker.inputValue()).toBe("gpt-5.5");
  expect([await field.inputValue(), await attached()]).toEqual(["A draft", 1]);
  await page.reload();
  await page.getByRole("alert").getByText("a.png was lost").waitFor();

  // A browser that remembers nothing goes on with the model of the thread's last message.
  await page.evaluate(() => localStorage.clear());
  const other = chatIn(await context.newPage());
  await other.page.goto(page.url());
  await expect.poll(() => other.page.getByLabel("Model", { exact: true }).inputValue()).toBe("gpt-5.5");
});
