import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { wholeText } from "../support/codex.ts";
import { httpClient, runInput } from "../support/http.ts";
import { imagePart, largePng } from "../support/images.ts";
import { Puppet } from "../support/puppet.ts";
import { JWT_SECRET, listen, startServer, visitorToken } from "../support/server.ts";
import { gate, openTab } from "./chat.ts";
import { siteWithBridge } from "./site.ts";

const site = siteWithBridge();

test("inline, the host page refreshes the token, shares state and hears events, and its styles stay out", async () => {
  const [expired, fresh] = await Promise.all([
    visitorToken("v", ["support"], { exp: 1 }),
    visitorToken("v", ["support"]),
  ]);
  const { model } = site;
  const { page, field, sees, answered, said } = await site.open(
    `<style>* { color: red; letter-spacing: 9px } p { display: none }</style>
     <div style="height: 3000px"></div><codex-chat></codex-chat>`,
    `const heard = { event: [], message: [], state: [], thread: [], error: [], toggle: [] };
     for (const name in heard) addEventListener("codex-" + name, ({ detail }) => heard[name].push(detail));
     let token = "${expired}";
     chat.token = ({ refresh }) => (token = refresh ? "${fresh}" : token);
     chat.state = { count: 1, colour: "red" };`,
  );
  await page.waitForLoadState("networkidle");
  expect(await field.count()).toBe(0);
  await page.locator("codex-chat").scrollIntoViewIfNeeded();
  await field.waitFor();

  const [held, release] = gate();
  const patch = [{ op: "replace", path: "/count", value: 2 }];
  model.enqueue(
    [step.say("Wait."), step.wait(held), step.tool("update_shared_state", { patch })],
    step.say("Counted."),
  );
  expect(await page.evaluate(() => chat.send("Count"))).toBe(true);
  await sees("Wait.");
  await page.evaluate(() => {
    chat.state = { count: 1, colour: "blue" };
  });
  release();
  await answered("Counted.");

  const heard = await page.evaluate("heard");
  expect(wholeText(model.requests[0])).toContain('{"count":1,"colour":"red"}');
  expect(heard.state).toEqual([{ count: 2, colour: "blue" }]);
  expect(heard.message).toMatchObject([{ text: "Counted." }]);
  expect(heard.thread).toEqual([{ threadId: heard.event[0].threadId }]);
  expect(heard.event.at(-1).type).toBe("RUN_FINISHED");
  expect(heard.error).toEqual([]);
  const style = await page
    .locator(".markdown p")
    .last()
    .evaluate((one) => [getComputedStyle(one).color, getComputedStyle(one).letterSpacing]);
  expect(style).toEqual(["rgb(27, 27, 31)", "normal"]);

  await expect(page.evaluate(() => chat.registerTool({ name: "broken" }))).rejects.toThrow('"broken" needs');
  // A framework takes a property away by setting it to nothing. Only a floating chat opens and closes.
  await page.evaluate(() => Object.assign(chat, { tools: undefined, context: null, open: true }));
  expect(await page.evaluate(() => [chat.tools, chat.context, heard.toggle])).toEqual([[], [], []]);
  await page.evaluate(() => chat.newThread());
  await expect.poll(said).toEqual([]);
  await page.evaluate(() => chat.setAttribute("agent", "suport"));
  await expect.poll(() => page.evaluate("heard.error")).toMatchObject([{ code: "agent_not_found" }]);
});

test("a missing token is reported and can be set late, and a slow tool outlasts a reload and can be stopped", async () => {
  const { model } = site;
  const { page, button, send, answered } = await site.open(
    '<codex-chat agent="support"></codex-chat>',
    `const [errors, calls] = [[], []];
     chat.addEventListener("codex-error", ({ detail }) => errors.push(detail.code));
     chat.tools = [{ name: "pick", description: "Asks.", handler: (_, { signal }) => new Promise((resolve) => calls.push({ resolve, signal })) }];`,
  );
  const token = await visitorToken("late", ["support"]);
  const signIn = async () => {
    await page.getByRole("alert").getByText("You are not signed in").waitFor();
    expect(await page.evaluate("errors")).toContain("token_needed");
    await page.evaluate((token) => chat.setAttribute("token", token), token);
  };
  const called = (count) => expect.poll(() => page.evaluate("calls.length")).toBe(count);
  model.script = ({ prompt, results }) =>
    results.length === 0 ? step.tool("pick") : prompt === "Pick" ? step.say(`You picked ${results[0]}.`) : step.wait();
  await signIn();
  await send("Pick");
  await called(1);

  await page.reload();
  await signIn();
  await called(1);
  await page.evaluate(() => calls[0].resolve("green"));
  await answered("You picked green.");

  await send("Again");
  await called(2);
  await button("Stop").click();
  await answered("Stopped");
  expect(await page.evaluate(() => calls[1].signal.aborted)).toBe(true);
  await page.reload();
  await signIn();
  await answered("Again");
  await called(0);

  // As a router may: the element goes, comes back, and goes again while its chat is still loading.
  const sent = await page.evaluate(async () => {
    chat.remove();
    await new Promise((resolve) => setTimeout(resolve));
    document.body.append(chat);
    const sending = chat.send("Lost");
    chat.remove();
    return sending;
  });
  expect(sent).toBe(false);
  await page.evaluate(() => document.body.append(chat));
  await answered("Again");
});

test("a stored image is fetched with the token when it comes into view, and survives an edit", async () => {
  const token = await visitorToken("ann", ["shop"]);
  let server;
  const host = await listen(() => {
    const html = `<!doctype html><html lang="en"><title>Host</title><codex-chat thread="t" style="height: 700px"></codex-chat>
      <script>document.querySelector("codex-chat").token = "${token}"</script>
      <script type="module" src="${server.url}/embed.js"></script>`;
    return new Response(html, { headers: { "content-type": "text/html" } });
  });
  const agent = new Puppet();
  server = await startServer({ shop: { agent, visitors: true } }, { jwtSecret: JWT_SECRET, allowOrigins: [host.url] });
  const photo = (n) => ({
    ...imagePart,
    source: { ...imagePart.source, value: largePng(n) },
    metadata: { filename: `${n}.png` },
  });
  for (let n = 1; n <= 9; n++) {
    const content = [{ type: "text", text: `Photo ${n}\n${".\n".repeat(12)}` }, photo(n)];
    await httpClient(server.url, token).run(
      runInput("t", undefined, { messages: [{ id: `u${n}`, role: "user", content }] }),
    );
  }

  const { page, button, idle } = await openTab();
  let [fetched, offline] = [0, false];
  await page.route("**/images/*", (route) => (offline ? route.abort() : route.continue().then(() => fetched++)));
  const shown = (n) =>
    expect.poll(() => page.getByAltText(`${n}.png`, { exact: true }).evaluate((img) => img.naturalWidth)).toBe(2);
  await page.goto(host.url);
  await shown(9);
  expect(fetched).toBeLessThan(4);

  offline = true;
  await page.getByRole("img", { name: "1.png", exact: true }).scrollIntoViewIfNeeded();
  await button(/^1.png did not load/).waitFor();
  offline = false;
  await button(/^1.png did not load/).click();
  await shown(1);

  await button("Edit message").first().click();
  await page.getByRole("textbox", { name: "Edited message" }).fill("Again");
  await button("Send again").click();
  await expect.poll(() => agent.runs.length).toBe(10);
  expect(agent.runs[9].input.messages).toMatchObject([{ content: [{ text: "Again" }, photo(1)] }]);
  await idle();
});
