import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { PNG } from "../support/images.ts";
import { chatIn, echo, expectAccessible, gate } from "./chat.ts";
import { behindFaultyProxy } from "./faulty.ts";

const { model, proxy, open, newToken } = await behindFaultyProxy({ messageCharacters: 1000 });

const never = () => new Promise(() => {});
const prompts = () => model.requests.map(({ prompt }) => prompt);
const imagesSent = () => JSON.stringify(model.requests.at(-1).body).match(/"input_image"/g)?.length;
const unsent = ({ page }, status) => page.locator(".unsent", { hasText: status }).first().waitFor();
const attach = ({ page }) =>
  page
    .locator("input[type=file]")
    .setInputFiles({ name: "a.png", mimeType: "image/png", buffer: Buffer.from(PNG, "base64") });

describe.each(["page", "embed"])("in the %s", (surface) => {
  test("a delayed message is there with its photo after a reload, and runs once though it arrives twice", async () => {
    const tab = await open[surface]();
    const [held, release] = gate();
    proxy.onRun = (forward) => held.then(forward);
    await tab.button("Attach files").waitFor();
    await attach(tab);
    await tab.send("Look");
    await unsent(tab, "Sending");
    await expect.poll(() => proxy.runs).toBe(1);
    await tab.page.reload();
    await tab.page.locator(".unsent").getByAltText("a.png").waitFor();
    await expect.poll(() => proxy.runs).toBe(2);
    await tab.field.fill("Typed meanwhile");
    release();
    await tab.answered("Heard");
    expect([model.requests.length, imagesSent(), await tab.field.inputValue()]).toEqual([1, 1, "Typed meanwhile"]);

    await tab.page.reload();
    await tab.answered("Heard");
    expect([(await tab.said()).length, await tab.field.inputValue()]).toEqual([2, "Typed meanwhile"]);
  });

  test("a server that never answers is given up on, by the clock or by Stop, and the message is kept", async () => {
    const tab = await open[surface]();
    await tab.page.clock.install();
    proxy.onRun = never;
    await tab.send("One");
    await expect.poll(() => proxy.runs).toBe(1);
    expect(await tab.conversation.textContent()).not.toContain("Working");
    await tab.page.clock.fastForward(11_000);
    await unsent(tab, "Not sent yet");
    if (surface === "embed") expect(await tab.page.evaluate("errors")).toEqual(["connection_lost"]);

    await tab.page.reload();
    await tab.button("Stop").click();
    await tab.page.clock.fastForward(3000);
    await unsent(tab, /Not sent(?! yet)/);
    await tab.page.reload();
    await unsent(tab, /Not sent(?! yet)/);
    await expectAccessible(tab.page);

    // This time the server runs it, and only its response is lost.
    proxy.onRun = async (forward) => (await forward()).text().then(never);
    await tab.button("Send now").click();
    await expect.poll(prompts).toEqual(["One"]);
    await tab.page.reload();
    await tab.answered("Heard One");
    expect([await tab.said(), prompts()]).toEqual([["One", "Heard One"], ["One"]]);
  });

  test("a refused message says why, holds up no other, and goes back into the field with its photo", async () => {
    const tab = await open[surface]();
    const long = "long ".repeat(300);
    await tab.button("Attach files").waitFor();
    await attach(tab);
    await tab.send(long);
    await unsent(tab, "That is too much at once");
    await tab.page.reload();
    await unsent(tab, "That is too much at once");
    await tab.send("Short");
    await tab.answered("Heard Short");
    expect(proxy.runs).toBe(2);

    await tab.button("Edit").click();
    expect(await tab.field.inputValue()).toBe(long);
    await tab.send("Shorter");
    await expect.poll(() => model.requests.length).toBe(2);
    expect([imagesSent(), await tab.page.locator(".unsent").count()]).toEqual([1, 0]);

    // An edit goes back into its editor, and until then has set nothing aside.
    await tab.answered("Heard Shorter");
    const editor = tab.page.getByLabel("Edited message");
    await tab.button("Edit message").first().click();
    await editor.fill(long);
    await editor.press("Enter");
    await unsent(tab, "That is too much at once");
    await tab.sees("Heard Shorter");
    await tab.button("Edit").click();
    expect(await editor.inputValue()).toBe(long);
  });

  test("messages written offline outlast a reload, and go in order when the server is back", async () => {
    const tab = await open[surface]();
    await tab.send("One");
    await tab.answered("Heard One");
    await tab.context.setOffline(true);
    for (const text of ["Two", "Regretted", "Three"]) {
      await tab.send(text);
      await tab.page.locator(".unsent", { hasText: text }).getByText("Not sent yet").waitFor();
    }
    await tab.page.locator(".unsent", { hasText: "Regretted" }).getByRole("button", { name: "Discard" }).click();
    proxy.isDown = true;
    await tab.context.setOffline(false);
    await tab.page.reload();
    await unsent(tab, "Not sent yet");
    expect(await tab.said()).toEqual(["Two", "Three"]);

    proxy.isDown = false;
    await tab.answered("Heard Three");
    expect(await tab.said()).toEqual(["One", "Heard One", "Two", "Heard Two", "Three", "Heard Three"]);
  });
});

test("a message that arrives after Stop has given it up is stopped then", async () => {
  const tab = await open.embed();
  const [held, release] = gate();
  await tab.page.clock.install();
  proxy.onRun = (forward) => held.then(forward);
  model.script = () => step.wait();
  await tab.send("Never mind");
  await expect.poll(() => proxy.runs).toBe(1);
  await tab.button("Stop").click();
  await tab.page.clock.fastForward(3000);
  await unsent(tab, "Not sent");
  release();
  await tab.answered("Stopped");
  expect(await tab.page.locator(".unsent").count()).toBe(0);
});

test("a response that begins and then stays silent is given up too, and files that cannot be stored are missed aloud", async () => {
  const tab = await open.page();
  await tab.context.addInitScript(() => Object.defineProperty(window, "indexedDB", { value: undefined }));
  await tab.page.reload();
  await tab.page.clock.install();
  const silent = new ReadableStream({ start: (stream) => stream.enqueue(Buffer.from("\n")) });
  proxy.onRun = () => new Response(silent, { headers: { "content-type": "text/event-stream" } });
  await tab.button("Attach files").waitFor();
  await attach(tab);
  await Promise.all([tab.page.waitForResponse(/agents\/support$/), tab.send("Look")]);
  proxy.onRun = never;
  await tab.page.clock.fastForward(46_000);
  await unsent(tab, "Not sent yet");
  const asked = tab.page.waitForEvent("dialog").then((dialog) => dialog.accept());
  await Promise.all([asked, tab.page.reload()]);
  await unsent(tab, /Look.*Its files were lost/);
});

test("what a closed tab has not sent is offered by the next, and an edit sets aside no turn that it has not seen", async () => {
  const tab = await open.page();
  await tab.send("One");
  await tab.answered("Heard One");
  const address = tab.page.url();
  proxy.onRun = () => new Response("Bad gateway", { status: 502 });
  await tab.send("Left behind");
  await unsent(tab, "Not sent yet");
  await Promise.all([tab.page.waitForEvent("close"), tab.page.close({ runBeforeUnload: true })]);
  proxy.onRun = undefined;
  const next = chatIn(await tab.context.newPage());
  await next.page.goto(address);
  await unsent(next, /Not sent(?! yet)/);
  expect(prompts()).toEqual(["One"]);

  const other = chatIn(await tab.context.newPage());
  await other.page.goto(address);
  await other.page.route("**/agents/*", (route) => route.abort());
  await other.button("Regenerate").click();
  await unsent(other, "Not sent yet");
  await next.button("Send now").click();
  await other.answered("Heard Left behind");
  await unsent(other, /Not sent · Replaces an earlier message/);
  expect(prompts()).toEqual(["One", "Left behind"]);
});

test("a tool's result is sent again after a reload, and the tool runs once", async () => {
  const tab = await open.embed(
    undefined,
    `chat.tools = [{ name: "pick_day", description: "Asks for a day.", render({ respond, status }) {
       const button = Object.assign(document.createElement("button"), { textContent: "Monday " + status });
       button.onclick = () => respond("Monday");
       return button;
     } }];`,
  );
  model.script = ({ results }) => (results.length === 0 ? step.tool("pick_day") : step.say(`Booked ${results}`));
  await tab.send("Book");
  await tab.button("Monday pending").waitFor();
  await expect.poll(() => tab.page.locator(".own.waits").count()).toBe(1);
  proxy.onRun = () => Promise.reject(new Error("The proxy has no upstream."));
  await tab.button("Monday pending").click();
  await unsent(tab, /Your answer.*Not sent yet/);
  await tab.page.reload();
  await unsent(tab, /Your answer.*Not sent yet/);
  proxy.onRun = undefined;
  await tab.answered("Booked Monday");
  expect(model.requests).toHaveLength(2);
});

test("a token that cannot be renewed costs neither the answer nor the next message, and no other visitor gets that", async () => {
  const tab = await open.embed(
    undefined,
    `var given = chat.token; var fails = false; chat.token = async () => { if (fails) throw new Error("No session"); return given; };`,
  );
  const become = (token) =>
    tab.page.evaluate(
      (given) => Object.assign(window, { given, fails: false }).dispatchEvent(new Event("focus")),
      token,
    );
  const [held, release] = gate();
  model.script = (request) =>
    request.prompt === "One" ? [step.say("Half."), step.wait(held), step.say("Whole.")] : echo(request);
  await tab.send("One");
  await tab.sees("Half.");
  const ann = await tab.page.evaluate("fails = true, given");
  release();
  await tab.answered("Whole.");
  await tab.send("Ann's secret");
  await unsent(tab, "Not sent yet");
  expect(await tab.said()).toEqual(["One", "Half.", "Whole.", "Ann's secret"]);

  await become(await newToken());
  await tab.page.getByText("How can I help?").waitFor();
  await tab.send("I am Bob");
  await tab.answered("Heard I am Bob");
  expect(prompts()).toEqual(["One", "I am Bob"]);
  await become(ann);
  await tab.answered("Heard Ann's secret");
  expect(await tab.said()).toEqual(["One", "Half.", "Whole.", "Ann's secret", "Heard Ann's secret"]);
});

test.each(["page", "embed"])(
  "six tabs of the %s on one running thread share its stream, and any can stop it",
  async (surface) => {
    const first = await open[surface]();
    // As on a page without TLS.
    await first.context.addInitScript(() => delete Navigator.prototype.locks);
    const [held, release] = gate();
    model.script = () => [step.say("First."), step.wait(held), step.say("Second."), step.wait()];
    await first.send("Go");
    await first.sees("First.");
    const session = await first.page.evaluate(() => ({ ...sessionStorage }));
    await first.context.addInitScript((items) => origin !== "null" && Object.assign(sessionStorage, items), session);
    const tabs = [first];
    while (tabs.length < 6) {
      tabs.push(chatIn(await first.context.newPage()));
      await tabs.at(-1).page.goto(first.page.url());
      await tabs.at(-1).sees("First.");
    }
    await tabs.pop().page.close();
    release();
    for (const tab of tabs) await tab.sees("Second.");
    await tabs[2].button("Stop").click();
    for (const tab of tabs) {
      await tab.answered("Stopped");
      expect(await tab.said()).toEqual(["Go", "First.", "Second."]);
    }
  },
);
