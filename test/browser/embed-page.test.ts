// What the host page brings into the chat: its tools, elements, shortcuts, links, images and framework.
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { wholeText } from "../support/codex.ts";
import { chatIn, expectAccessible } from "./chat.ts";
import { siteWithBridge } from "./site.ts";

const stock = { description: "Counts.", inputSchema: { type: "object" }, execute: () => ({ packs: 7 }) };
const site = siteWithBridge({ tools: { check_stock: stock, look_up_price: stock } });
const element = async (visitor, more = "") =>
  `<codex-chat token="${await site.tokenOf(visitor)}" ${more}></codex-chat>`;
const callThenTell = (name) => (request) =>
  request.results.length === 0 ? step.tool(name, {}) : step.say(`Got ${request.results[0]}`);

test("a handler runs once, with its call's id, though the element is replaced or the page is left", async () => {
  const { page, send, answered } = await site.open(
    await element("remount"),
    `var calls = [], ids = [];
     chat.tools = [
       { name: "pay", description: "Pays.", handler: (_, call) => new Promise((resolve) => calls.push({ ...call, resolve })) },
       { name: "go", description: "Goes.", handler() { sessionStorage.went = 1 + Number(sessionStorage.went ?? 0); return "there"; } },
     ];
     addEventListener("codex-event", ({ detail }) => detail.type === "TOOL_CALL_START" && ids.push(detail.toolCallId));`,
  );
  site.model.script = callThenTell("pay");
  await send("Pay");
  await page.waitForFunction("calls.length === 1");
  await page.evaluate(async () => {
    const old = chat;
    old.remove();
    await new Promise((resolve) => setTimeout(resolve));
    chat = Object.assign(old.cloneNode(), { tools: old.tools });
    document.body.append(chat);
  });
  await page.locator(".transcript.running").waitFor();
  await page.evaluate(() => calls[0].resolve("paid"));
  await answered("Got paid");
  const ids = await page.evaluate("ids");
  expect(await page.evaluate(() => calls.map(({ toolCallId, signal }) => [toolCallId, signal.aborted]))).toEqual([
    [ids[0], false],
  ]);

  // The page is left before the handler's result has reached the server.
  site.model.script = callThenTell("go");
  await page.route("**/agents/support", (route) => route.request().postData().includes('"there"') || route.continue());
  await send("Go");
  await page.waitForFunction("sessionStorage.went");
  await page.route("**/threads/*", (route) => route.abort());
  await page.reload();
  await page.unrouteAll({ behavior: "ignoreErrors" });
  await page.reload();
  await answered("Got there");
  expect(await page.evaluate("sessionStorage.went")).toBe("1");
});

test("the page's elements stand for calls and activities and answer calls, and the rest is a quiet line", async () => {
  const { page, context, conversation, button, send, sees, answered } = await site.open(
    `<style>:root { --accent: rgb(0, 0, 200) } .mine { color: var(--accent) }</style>${await element("cards", 'thread="cards"')}`,
    `var signals = new Set();
     const make = (tag, textContent, more) => Object.assign(document.createElement(tag), { textContent, className: "mine" }, more);
     chat.tools = [
       { name: "pick_day", description: "Asks.", render: ({ status, result, respond }) =>
           status === "pending" ? make("button", "Monday", { onclick: () => respond({ day: "Monday" }) })
           : status === "done" ? make("p", "You chose " + result.day) : undefined },
       { name: "broken", description: "Fails.", render() { throw new Error("No such product"); } },
     ];
     chat.renderers = {
       tools: { check_stock({ result, signal }) { signals.add(signal); return result && make("p", "In stock: " + JSON.stringify(result)); } },
       activities: { notice: ({ content }) => make("p", "Notice: " + content.kind) },
     };`,
  );
  await page.getByText("How can I help?").waitFor();
  site.model.enqueue(
    step.cut("Half"),
    step.tool("check_stock", {}),
    step.tool("look_up_price", { tea: "Sencha" }),
    step.tool("broken", {}),
    step.tool("pick_day", {}),
    step.say("Booked."),
  );
  await send("Order");
  await button("Monday").waitFor();
  expect(site.model.requests.at(-1).results.at(-1)).toContain("No such product");
  await expect.poll(() => page.locator(".working").isVisible()).toBe(false);
  await expectAccessible(page);
  await page.reload();
  await button("Monday").click();
  await answered("Booked.");
  expect(site.model.requests.at(-1).results.at(-1)).toBe('{"day":"Monday"}');
  const mine = page.locator(".mine");
  await expect
    .poll(() => mine.allInnerTexts())
    .toEqual(["Notice: retry", expect.stringMatching(/^In stock.*7/), "You chose Monday"]);
  expect(await mine.last().evaluate((one) => getComputedStyle(one).color)).toBe("rgb(0, 0, 200)");
  await sees("Look up price");
  expect(await conversation.locator(".fold, pre").count()).toBe(0);
  expect(await conversation.textContent()).not.toMatch(/Sencha|packs|\{/);

  // A second tab that only follows the turn can answer it too.
  const other = chatIn(await context.newPage());
  await other.page.goto(site.url);
  await other.answered("Booked.");
  site.model.script = callThenTell("pick_day");
  await send("Another day");
  await button("Monday").waitFor();
  await other.idle();
  await other.button("Monday").click();
  await other.answered('Got {"day":"Monday"}');
  await answered('Got {"day":"Monday"}');
  await other.page.close();

  // A visitor who writes instead is not held up.
  await send("And another");
  await button("Monday").waitFor();
  site.model.script = ({ prompt }) => step.say(`Heard ${prompt}`);
  await send("Never mind");
  await answered("Heard Never mind");
  expect(wholeText(site.model.requests.at(-1))).toContain("has written a message instead");

  expect(await page.evaluate(() => [...signals].at(-1).aborted)).toBe(false);
  await page.evaluate(() => chat.setAttribute("thread", "empty"));
  await expect.poll(() => page.evaluate(() => [chat.children.length, [...signals].at(-1).aborted])).toEqual([0, true]);
});

test("a visitor who writes as soon as an element shows, before its run has ended, is not held up", async () => {
  const { page, button, send, answered } = await site.open(
    await element("quick"),
    `const monday = () => Object.assign(document.createElement("button"), { textContent: "Monday" });
     chat.tools = [{ name: "pick_day", description: "Asks.", render: ({ status }) => status === "pending" ? monday() : undefined }];
     var endRun;
     const ended = new Promise((resolve) => (endRun = resolve));
     const send = fetch;
     fetch = async (url, init) => {
       const response = await send(url, init);
       if (!String(url).endsWith("/agents/support")) return response;
       async function transform(text, out) {
         for (const part of text.split(/(?=data:)/)) {
           if (part.includes("pendingToolCallIds")) await ended;
           out.enqueue(part);
         }
       }
       const held = response.body.pipeThrough(new TextDecoderStream()).pipeThrough(new TransformStream({ transform }));
       return new Response(held.pipeThrough(new TextEncoderStream()), response);
     };`,
  );
  site.model.script = ({ prompt, results }) =>
    prompt === "Book" && results.length === 0 ? step.tool("pick_day", {}) : step.say(`Heard ${prompt}`);
  await send("Book");
  await button("Monday").waitFor();
  await Promise.all([page.waitForResponse(/steer$/), send("Never mind")]);
  await page.evaluate("endRun()");
  await answered("Heard Never mind");
  expect(wholeText(site.model.requests.at(-1))).toContain("has written a message instead");
});

test("the page's shortcuts leave typing alone, and still work with Ctrl and outside the chat", async () => {
  const { page, field, answered } = await site.open(
    await element("typist"),
    `var heard = [];
     for (const type of ["keydown", "keypress", "keyup"]) for (const capture of [true, false])
       document.addEventListener(type, (event) => {
         if (event.target.matches("input, textarea") || !["/", "k", "ArrowLeft", "Home", "Backspace"].includes(event.key)) return;
         event.preventDefault();
         if (type === "keydown" && capture) heard.push(event.key);
       }, capture);`,
  );
  site.model.enqueue(step.say("Typed."));
  await page.getByText("How can I help?").waitFor();
  await field.pressSequentially("a/kx");
  for (const key of ["Backspace", "ArrowLeft", "b", "Home", "c", "Control+k"]) await field.press(key);
  expect(await field.inputValue()).toBe("ca/bk");
  await field.press("Enter");
  await answered("Typed.");
  expect(await field.inputValue()).toBe("");
  await field.blur();
  await page.keyboard.press("/");
  expect(await page.evaluate("heard")).toEqual(["k", "/"]);
});

test("links lead within the site and to a telephone, and only images of listed origins are fetched", async () => {
  const { page, button, send, answered } = await site.open(
    await element("links", 'mode="floating" image-origins="self"'),
    "",
    { viewport: { width: 390, height: 800 } },
  );
  site.model.enqueue(
    step.say(`[Sencha](/teas/sencha) [call](tel:+15550100) [away](${site.elsewhere}/) [script](javascript:alert(1))
      ![ours](/ours.png) ![theirs](${site.elsewhere}/theirs.png) Done.`),
  );
  await button("Chat").click();
  await send("Show me");
  await answered("Done.");
  const links = await page.getByRole("link").evaluateAll((all) => all.map(({ href, target }) => [href, target]));
  expect(links).toEqual([
    [`${site.url}/teas/sencha`, ""],
    ["tel:+15550100", ""],
    [`${site.elsewhere}/`, "_blank"],
    [`${site.elsewhere}/theirs.png`, "_blank"],
  ]);
  const loaded = (name) => expect.poll(() => page.getByAltText(name).evaluate((one) => one.naturalWidth)).toBe(1);
  await loaded("ours");
  expect(site.requested).not.toContain(`${site.elsewhere}/theirs.png`);
  await page.evaluate((origin) => chat.setAttribute("image-origins", `self ${origin}`), site.elsewhere);
  await loaded("theirs");

  // On a phone, the chat gets out of the way of the page that it has linked to.
  await page.getByRole("link", { name: "Sencha" }).click();
  await page.waitForURL("**/teas/sencha");
  expect(await button("Chat").getAttribute("aria-expanded")).toBe("false");
});
