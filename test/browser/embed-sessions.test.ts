// `<codex-chat>` with no token, on another origin than a server that goes by cookies.

import { expect, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { httpClient } from "../support/http.ts";
import { listen, startServer } from "../support/server.ts";
import { echo, expectValidThreads, openTab } from "./chat.ts";

test("the chat is whoever's cookie it is, and sends nothing of one person's in the next one's name", async () => {
  const { agent } = await realCodex({ workspace: false, script: echo });
  let html = "";
  const site = await listen(() => new Response(html, { headers: { "content-type": "text/html" } }));
  const authenticate = ({ headers }) => {
    const id = /(?:who=|Bearer )(\w+)/.exec(headers.get("authorization") ?? headers.get("cookie"))?.[1];
    return id && { id };
  };
  const { url } = await startServer({ agent }, { authenticate, allowOrigins: [site.url] });
  html = `<!doctype html><title>Host</title><codex-chat></codex-chat><script type="module" src="${url}/embed.js"></script>`;
  const titlesOf = async (key) =>
    (await httpClient(url, key).json("GET", "/threads")).body.threads.map(({ title }) => title);
  const { page, context, send, answered, said, field } = await openTab(site.url);
  const signIn = (name) => context.addCookies([{ name: "who", value: name, url, httpOnly: true }]);
  const comeBack = () => page.evaluate(() => dispatchEvent(new Event("focus")));

  await page.getByText("You are not signed in").waitFor();
  await signIn("ann");
  await comeBack();
  await page.getByText("You are not signed in").waitFor({ state: "detached" });
  await send("One");
  await answered("Heard One");

  // A message waits in the outbox while the cookie changes, of which the page is not told.
  const isRun = ({ pathname }) => pathname.startsWith("/agent") && pathname !== "/agents";
  await context.route(isRun, (route) => route.abort());
  await Promise.all([page.waitForEvent("requestfailed"), send("Two")]);
  await page
    .getByText(/not sent/i)
    .first()
    .waitFor();
  await signIn("bob");
  await context.unroute(isRun);
  await page.evaluate(() => dispatchEvent(new Event("online")));
  await expect.poll(said).toEqual([]);
  await send("Three");
  await answered("Heard Three");
  expect([await said(), await titlesOf("bob")]).toEqual([["Three", "Heard Three"], ["Three"]]);

  await signIn("ann");
  await comeBack();
  await answered("Heard Two");
  expect(await titlesOf("ann")).toEqual(["One"]);

  // A key does not say whose it is, so the server is asked that too.
  const useKey = (key) => page.locator("codex-chat").evaluate((chat, token) => Object.assign(chat, { token }).id, key);
  await useKey("cy");
  await expect.poll(said).toEqual([]);
  await field.fill("A draft");
  await useKey("bob");
  await answered("Heard Three");
  expect(await field.inputValue()).toBe("");
  for (const key of ["ann", "bob"]) await expectValidThreads(url, key);
});
