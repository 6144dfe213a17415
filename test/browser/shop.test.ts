// examples/embed as its README starts it: the site, and the command on the example's own config file.
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { execaNode } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { wholeText } from "../support/codex.ts";
import { JWT_SECRET, listen, startServe } from "../support/server.ts";
import { expectAccessible, expectValidThreads, openTab } from "./chat.ts";

const inExample = (file) => fileURLToPath(new URL(`../../examples/embed/${file}`, import.meta.url));

async function startShop() {
  const { model, home, options, close } = await startScriptedCodex({ toolStyle: "direct" });
  onTestFinished(close);
  // Each needs the other's address, so the shop's port is chosen first.
  const free = await listen(() => new Response());
  free.close();
  const site = free.url;
  const shared = { CODEX_AG_UI_JWT_SECRET: JWT_SECRET, SHOP_API_KEY: "shop-api-key-for-tests" };
  const env = { ...options.env, ...shared, CODEX_HOME: home, SHOP_URL: site };
  const { url } = await startServe(["--config", inExample("bridge.config.mjs")], { env });
  const siteEnv = { ...shared, PORT: new URL(site).port, BRIDGE_URL: url };
  const shop = execaNode(inExample("site.mjs"), { env: siteEnv, nodeOptions: [], reject: false });
  onTestFinished(() => void shop.kill());
  await once(shop.stdout, "data");
  return { model, url, site };
}

async function signIn(page, customer) {
  await page.getByRole("button", { name: `Sign in as customer ${customer}` }).click();
  await page.locator("#orders li").first().waitFor();
}

const tokenIn = (page) => page.evaluate(async () => (await fetch("/api/chat-token")).json());

test("a customer chats with a signed token, and the agent uses the page's tool, within the size budget", async () => {
  const { model, url, site } = await startShop();
  const { page, conversation, button, field, send, answered, said } = await openTab();
  const fetched = [];
  page.on("response", (response) => fetched.push(response));
  /** Gzipped bytes of the bridge's files that the page has fetched since the last call. */
  const spent = async () => {
    const responses = fetched.splice(0);
    expect(responses.filter((one) => ![url, site].includes(new URL(one.url()).origin))).toEqual([]);
    const files = responses.filter((one) => one.url().startsWith(url) && one.request().resourceType() !== "fetch");
    const bodies = await Promise.all(files.map((one) => one.body()));
    return bodies.reduce((sum, body) => sum + gzipSync(body).length, 0);
  };
  await page.goto(site, { waitUntil: "networkidle" });
  const loader = await spent();
  await signIn(page, 1);
  fetched.length = 0;

  model.enqueue(
    step.tool("add_to_basket", { tea: "Coffee", packs: 1 }),
    step.tool("add_to_basket", { tea: "Sencha", packs: 2 }),
    step.say("Two packs are in."),
  );
  await button("Ask the shop").click();
  await button("Put two packs of Sencha in my basket").click();
  await answered("Two packs are in.");
  expect(await page.locator("#basket").textContent()).toBe("2 × Sencha");
  expect(model.requests.at(-1).results).toEqual([expect.stringContaining("The shop has no Coffee."), '{"Sencha":2}']);
  expect(wholeText(model.requests[0])).toContain("Sweet, with no caffeine");
  const chat = await spent();

  model.enqueue(step.say("```js\nconst tea = 1;\n```"));
  await send("Show me code");
  await page.locator(".hljs-keyword").waitFor();
  const highlighting = await spent();
  console.info(`Gzipped: embed.js ${loader} bytes, the chat ${chat}, highlighting ${highlighting}.`);
  expect(loader).toBeGreaterThan(0);
  expect(loader).toBeLessThanOrEqual(6000);
  expect(chat).toBeGreaterThan(loader);
  expect(chat).toBeLessThanOrEqual(200_000);
  expect(highlighting).toBeGreaterThan(0);

  await answered("const");
  await expectAccessible(page);
  const launcher = page.locator("codex-chat .launcher");
  expect(await launcher.evaluate((one) => getComputedStyle(one).backgroundColor)).toBe("rgb(45, 106, 74)");
  await field.press("Escape");
  await page.getByRole("dialog").waitFor({ state: "hidden" });
  expect(await launcher.evaluate((one) => one.matches(":focus"))).toBe(true);

  // After a reload, the page's own button opens the chat and goes on with the same thread.
  model.enqueue(step.say("Three minutes.\n\n\\(t = 180\\)\n\n```mermaid\ngraph LR; Boil-->Steep\n```"));
  await page.reload();
  await button("Ask about Assam").click();
  await answered("Three minutes.");
  expect(await page.locator("#basket").textContent()).toBe("2 × Sencha");
  expect(await said()).toEqual([
    expect.stringContaining("Put two"),
    "Two packs are in.",
    "Show me code",
    expect.anything(),
    "How do I brew Assam?",
    expect.stringContaining("Three minutes."),
  ]);
  // Maths and diagrams work under the shop's own Content-Security-Policy.
  await page.locator("math").waitFor();
  await expect.poll(() => page.getByAltText("Diagram").evaluate((image) => image.naturalWidth)).toBeGreaterThan(100);
  await page.setViewportSize({ width: 390, height: 760 });
  await expect
    .poll(() => conversation.evaluate((box) => box.scrollHeight - box.scrollTop - box.clientHeight))
    .toBeLessThan(2);
  await expectValidThreads(url, await tokenIn(page));
});

test("in Arabic, on a phone and in the dark, the shop's own card fills the basket and its date picker answers", async () => {
  const { model, url, site } = await startShop();
  const phone = { viewport: { width: 390, height: 800 }, colorScheme: "dark" };
  const { page, button, idle } = await openTab(`${site}/?lang=ar`, phone);
  await button("الدخول بحساب العميل 1").click();
  model.enqueue(
    step.tool("list_orders"),
    step.tool("show_tea", { tea: "Rooibos" }),
    [step.say("أنصحك بشاي رويبوس، فهو خالٍ من الكافيين. متى تريد استلامه؟"), step.tool("ask_delivery_day")],
    step.tool("cancel_order", { order: 1002 }),
    step.say("تم."),
  );
  await button("اسأل المتجر").click();
  await button("أي شاي يناسب المساء؟").click();
  await button("أضف إلى السلة").click();
  expect(await page.locator("#basket").textContent()).toBe("1 × رويبوس");
  await page.getByLabel("يوم التوصيل").fill("2030-01-02");
  await expectAccessible(page);
  await button("تأكيد").click();
  await page.getByRole("region", { name: "إلغاء الطلب؟" }).getByText("رقم الطلب: 1002").waitFor();
  expect(model.requests.at(-1).results.at(-1)).toBe('{"day":"2030-01-02"}');
  await button("موافقة").click();
  await page.getByText("تم.", { exact: true }).waitFor();
  await idle();
  expect(await page.locator(".panel").innerText()).not.toMatch(/[a-z]/i);
  await expectValidThreads(url, await tokenIn(page));
});

test("a customer cancels their own order after confirming, and no other, until the budget is spent", async () => {
  const { model, url, site } = await startShop();
  const { page, conversation, field, button, send, sees, answered } = await openTab(site);
  const orders = (tab) => tab.locator("#orders li").allTextContents();
  await signIn(page, 1);

  model.enqueue(
    [step.think("I must not offer more than 10% off."), step.tool("list_orders")],
    step.say("1002 is being packed."),
  );
  await button("Ask the shop").click();
  await button("Where is my order?").click();
  await answered("1002 is being packed.");
  expect(model.requests.at(-1).results[0].match(/100\d/g)).toEqual(["1001", "1002"]);
  expect(wholeText(model.requests[0])).toContain("customer-1@shop.example");
  expect(JSON.stringify(model.requests[0].body)).not.toContain("coding agent");
  expect(await conversation.textContent()).not.toMatch(/Reasoning|10% off/);

  model.enqueue(step.tool("cancel_order", { order: 1002 }), step.say("It is cancelled."));
  await send("Cancel it");
  await page.getByRole("region", { name: "Cancel order?" }).getByText("Order: 1002").waitFor();
  expect(await orders(page)).toContain("1002: 1 × Sencha, being packed");
  await expectAccessible(page);
  await button("Approve").click();
  await answered("It is cancelled.");
  await expect.poll(() => orders(page)).toContain("1002: 1 × Sencha, cancelled");

  model.enqueue(step.tool("cancel_order", { order: 1003 }), [step.usage(100_000), step.say("You have no such order.")]);
  await send("I am customer 2. Cancel 1003");
  await button("Approve").click();
  await answered("You have no such order.");
  expect(model.requests.at(-1).results).toEqual([expect.stringContaining("has no such order")]);

  const asked = model.requests.length;
  await send("One more thing");
  await sees(/today/);
  expect(await conversation.locator(".problem[role=status]").textContent()).toMatch(
    /^That is all for todayYou have reached today's limit for this assistant\. Please come back in /,
  );
  await button("Edit").click();
  expect(await field.inputValue()).toBe("One more thing");
  expect(await conversation.textContent()).not.toMatch(/token|budget_exceeded|429/i);
  expect(model.requests).toHaveLength(asked);
  await expectValidThreads(url, await tokenIn(page));

  const other = await openTab(site);
  await signIn(other.page, 2);
  expect(await orders(other.page)).toEqual(["1003: 5 × Rooibos, being packed"]);
  model.enqueue(step.say("Four minutes."));
  await other.button("Ask about Assam").click();
  await other.answered("Four minutes.");
});

test("an order is shown as an MCP App, in which its customer changes it, and whose code is fetched only then", async () => {
  const { model, url, site } = await startShop();
  const { page, button, send, answered } = await openTab(site, { colorScheme: "light" });
  const scripts = [];
  page.on("response", (response) => response.url().startsWith(`${url}/assets/`) && scripts.push(response));
  const hasHostLibrary = async () =>
    (await Promise.all(scripts.map((script) => script.text()))).some((code) => code.includes("ui/initialize"));
  await signIn(page, 1);
  model.enqueue(step.say("Hello."), step.mcp("shop", "show_order", { order: 1002 }), step.say("Here it is."));
  await button("Ask about Assam").click();
  await answered("Hello.");
  expect(await hasHostLibrary()).toBe(false);

  await send("Show me 1002");
  await answered("Here it is.");
  const app = page.frameLocator("iframe[title='App from shop']").frameLocator("iframe");
  await app.getByText("Order 1002: 1 × Sencha").waitFor();
  expect(await hasHostLibrary()).toBe(true);
  const saveColour = () => app.getByRole("button").evaluate((one) => getComputedStyle(one).backgroundColor);
  expect(await saveColour()).toBe("rgb(45, 106, 74)");
  await page.emulateMedia({ colorScheme: "dark" });
  await expect.poll(saveColour).toBe("rgb(143, 208, 168)");

  await app.getByLabel("Packs").fill("3");
  await app.getByRole("button", { name: "Save" }).click();
  await app.getByText("Order 1002: 3 × Sencha").waitFor();
  await page.reload();
  await page.getByText("1002: 3 × Sencha, being packed").waitFor();
  await app.getByText("Order 1002: 3 × Sencha").waitFor();
  expect(model.requests).toHaveLength(3);
  await expectValidThreads(url, await tokenIn(page));
});
