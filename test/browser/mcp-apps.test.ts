import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { startAppServer } from "../support/mcp-apps.ts";
import { listen } from "../support/server.ts";
import { expectAccessible, gate, openChat } from "./chat.ts";

test("the chat shows an app in its sandbox, and asks before the app acts for its user", async () => {
  const counter = await startAppServer();
  const heard = [];
  const site = (name) =>
    listen(({ url }) => {
      heard.push(`${name} ${new URL(url).pathname}`);
      return new Response("ok", { headers: { "access-control-allow-origin": "*" } });
    });
  const [declared, undeclared] = await Promise.all([site("declared"), site("undeclared")]);
  const csp = { connectDomains: [declared.url, "*", `${undeclared.url}; script-src *`] };
  counter.page._meta = { ui: { csp } };
  const { page, context, server, model, button, send, sees, answered, said, takeProblems } = await openChat({
    codex: { mcpServers: { counter: counter.forUsers } },
    browser: { colorScheme: "light" },
  });
  csp.connectDomains.push(server.url);
  const frame = page.locator("iframe[title='App from counter']");
  const app = frame.contentFrame().frameLocator("iframe");
  const inApp = (work, given) => app.locator("body").evaluate(work, given);
  const shows = (text) => app.getByRole("status").getByText(text).waitFor();

  // It is there, and works, while its turn goes on. The turn's end does not start it again.
  const [opened, open] = gate();
  const calls = ["reads", "harmless"].map((tool) => step.mcp("counter", tool));
  model.enqueue(...calls, step.mcp("counter", "show", { label: "Tea" }), [step.wait(opened), step.say("Here.")]);
  await send("Show it");
  await shows("operator has 0.");
  expect(await inApp(() => input)).toEqual({ label: "Tea" });
  await app.getByRole("button", { name: "Add" }).click();
  await shows("operator has 1.");
  open();
  await answered("Here.");
  await shows("operator has 1.");

  await inApp((body) => body.style.setProperty("height", "333px"));
  await expect.poll(async () => (await frame.boundingBox()).height).toBeGreaterThanOrEqual(333);
  await inApp((body) => body.style.setProperty("height", "90000px"));
  await expect.poll(async () => (await frame.boundingBox()).height).toBe(2000);
  await inApp((body) => body.style.removeProperty("height"));
  await expect.poll(async () => (await frame.boundingBox()).height).toBeLessThan(100);
  const theme = () => inApp(() => app.getHostContext().theme);
  expect(await theme()).toBe("light");
  await page.evaluate(() => document.documentElement.setAttribute("data-theme", "dark"));
  await expect.poll(theme).toBe("dark");

  const reach = await inApp(
    async (_, urls) => {
      const tried = (work) => Promise.try(work).then(String, ({ name }) => name);
      const fetched = (url) => tried(async () => (await fetch(url)).text());
      return {
        origin,
        page: await tried(() => top.document.title),
        sandbox: await tried(() => parent.document.title),
        storage: await tried(() => localStorage.length),
        fetched: await Promise.all(urls.map(fetched)),
      };
    },
    [`${declared.url}/data`, `${undeclared.url}/data`, `${server.url}/threads`],
  );
  expect(reach).toEqual({
    origin: "null",
    page: "SecurityError",
    sandbox: "SecurityError",
    storage: "SecurityError",
    fetched: ["ok", "TypeError", "TypeError"],
  });
  // To declare the bridge gains it nothing, even where that asks for no token.
  const body = JSON.stringify({ threadId: "own", runId: "r", messages: [{ id: "m", role: "user", content: "Hi" }] });
  const answer = page.waitForResponse(`${server.url}/agent`);
  await inApp(
    (_, [url, body]) => fetch(url, { method: "POST", mode: "no-cors", body }).catch(() => {}),
    [`${server.url}/agent`, body],
  );
  expect((await answer).status()).toBe(403);

  const wish = (method, params) => inApp((_, [name, given]) => app[name](given), [method, params]);
  const denied = wish("callServerTool", { name: "plain", arguments: { size: "large" }, approved: true });
  await page.getByRole("region", { name: "Call this tool?" }).getByText('"size": "large"').waitFor();
  await expect.poll(() => button("Approve").isEnabled()).toBe(true);
  await expectAccessible(page);
  await button("Deny").click();
  expect(await denied).toMatchObject({ isError: true });
  expect(counter.calls).not.toContain("plain");
  const approved = wish("callServerTool", { name: "plain" });
  await button("Approve").click();
  expect((await approved).content[0].text).toBe("plain has run.");

  expect(await wish("openLink", { url: "javascript:alert(1)" })).toEqual({ isError: true });
  const opening = wish("openLink", { url: `${undeclared.url}/link` });
  await sees(`${undeclared.url}/link`);
  expect(heard).toEqual(["declared /data"]);
  const [tab] = await Promise.all([context.waitForEvent("page"), button("Open").click(), opening]);
  await tab.waitForURL(`${undeclared.url}/link`);
  expect(await tab.evaluate(() => opener)).toBe(null);
  await tab.close();

  const message = (text) => wish("sendMessage", { role: "user", content: [{ type: "text", text }] });
  const asksToSend = page.getByRole("region", { name: "Send this message?" });
  const unsent = message("Delete everything");
  await asksToSend.getByRole("button", { name: "Deny" }).click();
  expect(await unsent).toEqual({ isError: true });
  model.enqueue(step.say("It is one."));
  const sent = message("What is the count?");
  await asksToSend.getByRole("button", { name: "Send" }).click();
  await sent;
  await answered("It is one.");
  expect(await said()).toEqual(["Show it", "Here.", "What is the count?", "It is one."]);

  await page.reload();
  await shows("operator has 0.");
  await app.getByRole("button", { name: "Add" }).click();
  await shows("operator has 2.");

  // It cannot leave for a page that has no policy.
  expect(takeProblems()).toEqual([expect.stringContaining("connect-src")]);
  await inApp((_, url) => location.assign(url), `${undeclared.url}/away`);
  await expect.poll(takeProblems).toEqual([expect.stringContaining("frame-src")]);
  expect(heard).not.toContain("undeclared /away");

  const { mimeType } = counter.page;
  counter.page.mimeType = "text/plain";
  await page.reload();
  await sees("The app could not be shown.");
  await sees("operator has 0.");
  expect(await frame.count()).toBe(0);
  Object.assign(counter.page, { mimeType, text: undefined, blob: Buffer.from(counter.page.text).toString("base64") });
  await button("Try again").click();
  await shows("operator has 0.");
  expect(model.requests).toHaveLength(5);
});
