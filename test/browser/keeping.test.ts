import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { httpClient, runInput } from "../support/http.ts";
import { PNG } from "../support/images.ts";
import { sharedCodex, touchWithApproval, untilFileEnds } from "../support/served-codex.ts";
import { listen, startServer } from "../support/server.ts";
import { chatIn, echo, expectAccessible, gate, openTab, withoutChanges } from "./chat.ts";

const TOPPINGS = { type: "array", title: "Toppings", maxItems: 2, items: { enum: ["Ham", "Egg", "Kale"] } };
const ORDER = {
  properties: { name: { type: "string" }, pin: { type: "string", writeOnly: true }, toppings: TOPPINGS },
};
const approval = (id) => ({
  id,
  reason: "confirmation",
  message: `Call this tool?\n{"order":"${id}"}`,
  metadata: { kind: "tool", name: "cancel_order", args: { order: id } },
  responseSchema: { properties: { approved: { type: "boolean" } } },
});

const defer = untilFileEnds();
const { agent, newAgent, model } = await sharedCodex();
/** It asks two things and a form at once, which the real Codex cannot be made to do every time. */
const asker = await listen(
  async (request) => {
    const { threadId, runId, resume } = await request.json();
    const interrupts = [approval("a"), approval("b"), { id: "form", reason: "input_required", responseSchema: ORDER }];
    const events = [
      { type: "RUN_STARTED", threadId, runId },
      { type: "TEXT_MESSAGE_CHUNK", messageId: runId, role: "assistant", delta: resume ? "Thanks." : "Tell me." },
      { type: "RUN_FINISHED", threadId, runId, ...(!resume && { outcome: { type: "interrupt", interrupts } }) },
    ];
    asker.resume = resume;
    const body = events.map((event) => `data: ${JSON.stringify(event)}\n\n`).join("");
    return new Response(body, { headers: { "content-type": "text/event-stream" } });
  },
  { defer },
);
const agents = {
  codex: agent,
  other: { agent: newAgent(), displayName: "Other" },
  asker: new HttpAgent({ url: asker.url }),
};
const server = await startServer(agents, { defer });

const focused = (page) => page.evaluate(() => document.activeElement.ariaLabel);
const photo = {
  name: "big.png",
  mimeType: "image/png",
  buffer: Buffer.concat([Buffer.from(PNG, "base64"), Buffer.alloc(2e6)]),
};

test("half-filled forms and the first answers outlast a reload, another thread and a refusal, and no secret is stored", async () => {
  const { page, button, send, sees, answered } = await openTab(server.url);
  const values = () => Promise.all(["Name", "Pin"].map((name) => page.getByRole("form").getByLabel(name).inputValue()));
  await page.getByLabel("Agent").selectOption("asker");
  await send("Order a pizza");
  await page.getByRole("status").getByText("The agent needs your answer. Cancel order?", { exact: true }).waitFor();
  await button("Approve").first().dblclick();
  await page.getByLabel("Note for the agent").last().fill("Not b");
  await page.getByRole("form").getByLabel("Name").fill("Ann");
  await page.getByLabel("Pin").fill("pin-4711");
  for (const topping of ["Ham", "Egg", "Kale"]) await page.getByLabel(topping).check();
  await button("New thread").click();
  await page.getByRole("link", { name: "Order a pizza" }).click();
  expect(await values()).toEqual(["Ann", "pin-4711"]);
  await page.reload();
  await sees("Approved. It is sent after 2 more answers.");
  expect(await values()).toEqual(["Ann", ""]);

  await button("Deny").click();
  await sees("Choose at most 2.");
  await button("Answer").click();
  await page.getByRole("alert").getByText("Toppings: Choose at most 2.").waitFor();
  await page.getByLabel("Egg").uncheck();
  await page.getByLabel("Pin").fill("pin-4711");
  const refusal = { status: 400, json: { error: { code: "invalid_request", message: "Not now." } } };
  await page.route("**/agents/asker", (route) => route.fulfill(refusal), { times: 1 });
  await button("Answer").click();
  await sees("Not now.");
  expect(await values()).toEqual(["Ann", "pin-4711"]);
  await page.context().setOffline(true);
  await button("Answer").click();
  await sees("Not sent yet");
  expect(await page.evaluate(() => JSON.stringify([sessionStorage, localStorage]))).not.toContain("pin-4711");
  await page.context().setOffline(false);
  await answered("Thanks.");
  expect(asker.resume.map(({ payload }) => payload)).toEqual([
    { approved: true },
    { approved: false, reason: "Not b" },
    { name: "Ann", pin: "pin-4711", toppings: ["Ham", "Kale"] },
  ]);
  const device = await openTab(page.url());
  await device.sees("Name: Ann Pin: (hidden) Toppings: Ham, Kale");
});

test("an approval that was given offline is sent after a reload, and a tab that is late for one shows the answer", async () => {
  const tab = await openTab(server.url);
  await withoutChanges(tab);
  const [held, release] = gate();
  model.enqueue(touchWithApproval("once"), [step.wait(held), step.say("It ran.")]);
  await tab.send("Write");
  await tab.button("Approve").waitFor();
  const late = chatIn(await tab.context.newPage());
  await late.page.goto(tab.page.url());
  await late.button("Approve").waitFor();
  await tab.page.route("**/agents/codex", (route) => route.abort());
  await tab.button("Approve").click();
  await tab.sees("Not sent yet");
  await tab.page.reload();
  await tab.sees("Your answer");
  await tab.page.unroute("**/agents/codex");
  await expect.poll(() => model.requests.length).toBe(2);
  await late.button("Approve").click();
  await late.sees("exit 0");
  release();
  await late.answered("It ran.");
  expect(await late.page.getByRole("alert").count()).toBe(0);
});

test("another device shows how each turn has gone: stopped, failed, passed over, timed, approved, and by whom", async () => {
  const { page, conversation, button, send, sees, answered } = await openTab(server.url);
  const options = ["Red", "Blue"].map((label) => ({ label, description: label }));
  model.enqueue(
    [step.say("Half an ans"), step.wait()],
    step.fail(400, "Out to lunch."),
    step.call("request_user_input", { questions: [{ id: "q", header: "Colour", question: "Which colour?", options }] }),
  );
  await send("One");
  await sees("Half an ans");
  await button("Stop").click();
  await answered("Stopped");
  await send("Two");
  await answered("Out to lunch.");
  await button("Plan").click();
  await send("Three");
  await button("Skip").waitFor();
  await button("Plan").click();
  model.script = ({ prompt, results }) =>
    prompt === "Four" && results.length < 3
      ? [step.shell("true"), step.shell("true"), touchWithApproval("x")][results.length]
      : echo({ prompt });
  await send("Green, please");
  await answered("Heard Green, please");
  await page.getByLabel("Agent").selectOption("other");
  await send("Four");
  await button("Approve").click();
  await answered("Heard Four");

  const device = await openTab(page.url());
  await device.answered("Not answered");
  const shown = await device.conversation.textContent();
  expect(shown).toMatch(/Half an ans.*Stopped.*Out to lunch.*Which colour\?.*Not answered.*Green, please/s);
  expect(shown).toMatch(/codex · \d.*Worked for \d+ sec: 3 commands1 approved.*Other · \d/s);
  await expect.poll(() => conversation.textContent()).toBe(shown);
  await expectAccessible(device.page);
});

test("a command that ends after its turn stops being shown as running", async () => {
  const { conversation, send, sees, answered } = await openTab(server.url);
  model.enqueue(step.shell("until [ -e over ]; do sleep 0.1; done", { yieldMs: 250 }), step.say("Started."));
  await send("Serve");
  await answered("Started.");
  await sees("Still running");
  model.enqueue(step.shell("touch over"), step.say("Ended."));
  await httpClient(server.url).run(runInput("another thread", "End it"));
  await sees("exit 0");
  expect(await conversation.textContent()).not.toContain("Still running");
});

test("Enter waits for a photo that is being scaled, a double click on Send stops nothing, and the focus is never dropped", async () => {
  const { page, field, button, sees, answered } = await openTab(server.url);
  const [held, release] = gate();
  model.script = (request) => [step.say("Looking."), step.wait(held), echo(request)];
  await page.evaluate(() => {
    const decode = createImageBitmap;
    const scaled = new Promise((resolve) => Object.assign(window, { finishScaling: resolve }));
    window.createImageBitmap = (file) => scaled.then(() => decode(file));
  });
  await button("Attach files").waitFor();
  await page.locator("input[type=file]").setInputFiles(photo);
  await field.fill("What is this?");
  await field.press("Enter");
  await field.press("Enter");
  await page.evaluate("finishScaling()");
  await sees("Looking.");
  expect(JSON.stringify(model.requests[0].body)).toMatch(/What is this\?.*input_image/);

  await button("New thread").click();
  await page.getByText("What shall we build?").waitFor();
  expect(await page.locator(".composer img").count()).toBe(0);
  await page.locator("input[type=file]").setInputFiles(photo);
  await button("Remove big.jpg").click();
  expect(await focused(page)).toBe("Message");
  await field.fill("Go");
  await button("Send").dblclick({ delay: 60 });
  await sees("Looking.");
  release();
  await answered("Heard Go");

  await button("Edit message").click();
  await page.getByLabel("Edited message").fill("Half an edit");
  await page.reload();
  expect(await page.getByLabel("Edited message").inputValue()).toBe("Half an edit");
  await button("Cancel").click();
  expect(await focused(page)).toBe("Edit message");
  await button("Regenerate").click();
  await expect.poll(() => focused(page)).toBe("Message");

  await expect.poll(() => model.requests.length).toBe(3);
  await answered("Heard Go");
  await field.fill("/compact the names");
  await field.press("Enter");
  await sees("Compact the conversation: the names");
  await page.reload();
  await answered("Compact the conversation");
  await field.press("ArrowUp");
  expect(await field.inputValue()).toBe("/compact the names");
});

test("Regenerate warns before steps are repeated: of a page's tool, for a steered message, and in a fork", async () => {
  const { page, button, send, sees, answered } = await openTab(server.url);
  const warning = page.getByRole("dialog", { name: "Ask again?" });
  const decline = async () => {
    const asked = model.requests.length;
    await button("Regenerate").click();
    await warning.getByRole("button", { name: "Cancel" }).click();
    expect([await focused(page), model.requests.length]).toEqual(["Regenerate", asked]);
  };
  const flip = step.tool("set_theme", { theme: "opposite" });
  model.enqueue(flip, step.say("Dark."), flip, step.say("Light."));
  await send("Flip");
  await answered("Dark.");
  await decline();
  await button("Regenerate").click();
  await button("Ask again").click();
  await answered("Light.");
  expect(await focused(page)).toBe("Message");

  const [held, release] = gate();
  model.enqueue([step.say("Going."), step.wait(held)], step.shell("true"), step.say("Gone."));
  await send("Go");
  await sees("Going.");
  await Promise.all([page.waitForResponse(/steer$/), send("And run it")]);
  release();
  await answered("Gone.");
  await decline();
  const address = page.url();
  await button("Fork from here").last().click();
  await expect.poll(() => page.url()).not.toBe(address);
  await answered("Gone.");
  await decline();
});

test("on a phone Enter starts a new line, a long path keeps its file's name, and a dead server is not said to be working", async () => {
  const own = await startServer({ codex: agent });
  const phone = { viewport: { width: 390, height: 780 }, isMobile: true, hasTouch: true };
  const { page, field, button, sees } = await openTab(own.url, phone);
  const path = `${"a/long/way/down/".repeat(6)}theme.css`;
  model.enqueue(step.tool("set_theme", { path, theme: "dark" }), [step.say("Thinking."), step.wait()]);
  await field.fill("One");
  await field.press("Enter");
  await field.pressSequentially("two");
  await button("Send").tap();
  await sees("Thinking.");
  expect(model.requests[0].prompt).toBe("One\ntwo");
  const endIsShown = await page.locator(".tool .path").evaluate((line) => {
    const text = line.firstElementChild.getBoundingClientRect();
    const room = line.getBoundingClientRect();
    return text.width > room.width && text.right <= room.right + 1;
  });
  expect(endIsShown).toBe(true);
  own.server.close().closeAllConnections();
  await page.getByRole("alert").getByText("Reconnecting").waitFor();
  expect(await page.locator(".chat > :not([role=status])").allTextContents().then(String)).not.toMatch(
    /carries on|Working/,
  );
});

test("a message that version 0.2 had queued is sent", async () => {
  model.script = echo;
  await httpClient(server.url).run(runInput("old", "One"));
  const { page, answered } = await openTab(server.url);
  const stored = { outbox: [{ id: "queued", role: "user", content: "Two" }], answered: [] };
  await page.evaluate((json) => sessionStorage.setItem("codex-ag-ui:view:old", json), JSON.stringify(stored));
  await page.goto(`${server.url}/?thread=old`);
  await answered("Heard Two");
});
