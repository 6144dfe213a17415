import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { realCodex, wholeText } from "../support/codex.ts";
import { JWT_SECRET, listen, startServer, visitorToken } from "../support/server.ts";
import { gate, openTab } from "./chat.ts";

/** A bridge with an agent for visitors, for the site that `startSite` starts with the bridge's address. */
async function startBridge(startSite) {
  const { agent, model } = await realCodex({ workspace: false });
  // Each needs the other's address, so the bridge's port is taken first.
  let server;
  const { url } = await listen((request) => server.app.fetch(request));
  const site = await startSite(url);
  server = await startServer({ support: agent }, { jwtSecret: JWT_SECRET, allowOrigins: [site] });
  return { model, url, site };
}

const sitePage = (body) => async (bridge) => {
  const html = `<!doctype html><html lang="en"><title>Host</title>${body}<script type="module" src="${bridge}/embed.js"></script>`;
  return (await listen(() => new Response(html, { headers: { "content-type": "text/html" } }))).url;
};

test("inline, the host page refreshes the token, shares state and hears events, and its styles stay out", async () => {
  const [expired, fresh] = await Promise.all([
    visitorToken("v", ["support"], { exp: 1 }),
    visitorToken("v", ["support"]),
  ]);
  // Its script runs before the element is defined.
  const { model, site } = await startBridge(
    sitePage(`<style>* { color: red; letter-spacing: 9px } p { display: none }</style>
      <div style="height: 3000px"></div><codex-chat></codex-chat>
      <script>
        const chat = document.querySelector("codex-chat");
        const heard = { event: [], message: [], state: [], thread: [], error: [], toggle: [] };
        for (const name in heard) addEventListener("codex-" + name, ({ detail }) => heard[name].push(detail));
        let token = "${expired}";
        chat.token = ({ refresh }) => (token = refresh ? "${fresh}" : token);
        chat.state = { count: 1, colour: "red" };
      </script>`),
  );
  const { page, field, sees, answered, said } = await openTab();
  await page.goto(site, { waitUntil: "networkidle" });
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
  const { model, site } = await startBridge(
    sitePage(`<codex-chat agent="support"></codex-chat>
      <script>
        const chat = document.querySelector("codex-chat");
        const [errors, calls] = [[], []];
        chat.addEventListener("codex-error", ({ detail }) => errors.push(detail.code));
        chat.tools = [{ name: "pick", description: "Asks.", handler: (_, { signal }) => new Promise((resolve) => calls.push({ resolve, signal })) }];
      </script>`),
  );
  const { page, button, send, answered } = await openTab(site);
  const token = await visitorToken("v", ["support"]);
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
