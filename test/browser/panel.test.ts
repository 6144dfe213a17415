import { existsSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { listen, scratchFolder, startServer } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";
import { expectAccessible, expectValidThreads, gate, openChat, openTab } from "./chat.ts";

function panelIn(page) {
  const panel = page.getByRole("complementary", { name: "Workspace" });
  return {
    panel,
    tab: (name) => panel.getByRole("tab", { name }),
    shows: (text) => panel.getByText(text).first().waitFor(),
    comments: () => panel.locator(".line-comment textarea").evaluateAll((all) => all.map(({ value }) => value)),
    focused: () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent),
    press: async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    },
  };
}

/** Gives a function that has the model take these steps in its next turn, and then say `answer`. */
function turnsOf(model, api) {
  let plan;
  model.script = async ({ results }) => {
    const [{ id }] = (await api.json("GET", "/threads")).body.threads;
    const next = plan.steps[results.length];
    return next ? [api.checkpointed(id), next].flat() : step.say(plan.answer);
  };
  return (answer, ...steps) => {
    plan = { answer, steps };
  };
}

/** It counts its page's loads, and the page tries to lead the chat away. */
const SERVER = `let loads = 0;
const script = "<script>try { top.location = '/away' } catch { document.body.append(' Kept in.') }</script>";
require("node:http").createServer((request, response) => {
  response.setHeader("content-type", "text/html");
  response.end(request.url === "/" ? "<html lang=en><title>App</title><body>Load " + ++loads + "." + script : "");
}).listen(process.env.PORT, "127.0.0.1", () => console.log("Listening"));`;

test("a preview fails, is mended, follows the files, is stopped elsewhere and is started again", async () => {
  const services = { dev: { command: [process.execPath, "server.cjs"] }, site: { folder: "site" } };
  const chat = await openChat({ codex: { services, checkpoints: true, dataDir: scratchFolder() } });
  const { page, context, cwd, model, server, button, send, answered } = chat;
  const { panel, tab, shows, focused, press } = panelIn(page);
  const api = undoClient(server.url);
  const willDo = turnsOf(model, api);
  const previews = (text) => panel.frameLocator("iframe").getByText(text).waitFor();
  const address = () => panel.locator("iframe").getAttribute("src");
  const broken = 'throw new Error("No " + "kettle")';
  writeFiles(cwd, { "server.cjs": broken, "mended.cjs": SERVER, "site/index.html": "Green\n" });

  const ticking = "while true; do echo ticking; sleep 5; done";
  willDo("Have a look.", step.shell(ticking, { yieldMs: 250 }), step.tool("show_preview", {}));
  await send("Show me");
  await answered("Have a look.");
  await shows("The service dev has failed");
  await panel.locator(".terminal").getByText("No kettle").waitFor();
  expect(await focused()).toBe("Message");
  await expectAccessible(page);

  const id = new URL(page.url()).searchParams.get("thread");
  await panel.getByRole("button", { name: /^Stop .*ticking/ }).waitFor();
  await button("Close the panel").click();
  await button(/^Stop .*ticking/).click();
  await page.getByRole("region", { name: "Running commands" }).waitFor({ state: "detached" });
  expect((await api.json("GET", `/threads/${id}/processes`)).body.processes).toEqual([]);

  await button("Preview").click();
  willDo("Mended.", step.shell("cp mended.cjs server.cjs"));
  await button("Ask the agent to fix it").click();
  await previews("Load 1. Kept in.");
  expect(model.requests.at(-1).prompt).toMatch(/fix the service "dev".*No kettle/s);

  // It keeps its page behind another tab, and at another width.
  await tab("Files").click();
  await tab("Preview").click();
  await button("A phone's width").click();
  expect((await panel.locator("iframe").boundingBox()).width).toBe(390);
  await button("Reload the preview").click();
  await previews("Load 2.");
  const [opened] = await Promise.all([context.waitForEvent("page"), panel.getByLabel("Open in a new tab").click()]);
  await opened.waitForURL(/\/away$/);
  expect([new URL(opened.url()).origin, await opened.evaluate(() => opener)]).toEqual([
    new URL(await address()).origin,
    null,
  ]);
  await opened.close();
  await button("Output").click();
  await panel.locator(".terminal").getByText("Listening").waitFor();

  const first = await address();
  await api.send("DELETE", `/threads/${id}/services/dev`);
  await shows("The service dev has stopped");
  await button("Start it").click();
  await previews("Load 1.");
  expect(await address()).not.toBe(first);

  // A folder's page is loaded again after an edit, before the turn has ended, and after an undo.
  await panel.getByLabel("Service").selectOption("site");
  await previews("Green");
  const [held, release] = gate();
  const edit = step.patch("*** Update File: site/index.html\n@@\n-Green\n+Black");
  willDo("Edited.", edit, [step.wait(held), step.shell("true")]);
  await send("Make it black");
  await previews("Black");
  release();
  await answered("Edited.");
  await page.locator(".exchange.last").getByRole("button", { name: "Undo" }).click();
  await previews("Green");

  const before = (await panel.boundingBox()).width;
  await panel.getByRole("separator").press("ArrowLeft");
  expect((await panel.boundingBox()).width).toBeGreaterThan(before);
  await press("Escape");
  await expect.poll(focused).toBe("Preview");
});

test("<codex-chat> tells its page of changed files and of a preview that is ready", async () => {
  const services = { other: { folder: "other" }, site: { folder: "site" } };
  const { agent, model, cwd } = await realCodex({ services, checkpoints: true, dataDir: scratchFolder() });
  writeFiles(cwd, { "site/index.html": "Green\n" });
  const html = () => `<!doctype html><title>Builder</title><codex-chat service="site"></codex-chat><iframe></iframe>
    <script>
      var told = [];
      for (const name of ["files", "preview", "error"])
        addEventListener("codex-" + name, ({ detail }) => told.push(detail.paths ?? detail.name ?? detail));
      addEventListener("codex-preview", ({ detail }) => (document.querySelector("iframe").src = detail.url));
    </script><script type="module" src="${url}/embed.js"></script>`;
  const site = await listen(() => new Response(html(), { headers: { "content-type": "text/html" } }));
  const { url } = await startServer({ codex: agent }, { allowOrigins: [site.url] });
  onTestFinished(() => expectValidThreads(url));
  const api = undoClient(url);
  const willDo = turnsOf(model, api);
  const { page, send, answered } = await openTab(site.url);
  const told = () => page.evaluate(() => told);

  willDo("Nothing to do.", step.shell("ls"));
  await send("Look");
  await answered("Nothing to do.");
  await page.frameLocator("iframe").getByText("Green").waitFor();

  willDo("Done.", step.patch("*** Add File: site/a.css\n+a {}"), step.shell("touch site/b.css"));
  await send("Style it");
  const both = ["site/a.css", "site/b.css"];
  await expect.poll(told).toEqual(["site", ["site/a.css"], both]);

  // What was there before a reload is no news. An undo from elsewhere is.
  await page.goto("about:blank");
  const baseline = page.waitForResponse(/\/diff/);
  await page.goto(site.url);
  await page.frameLocator("iframe").getByText("Green").waitFor();
  const id = await page.locator("codex-chat").evaluate((chat) => chat.threadId);
  await baseline;
  await api.revert(id, { messageId: (await api.thread(id)).turns.at(-1).messageId });
  await expect.poll(told).toEqual(["site", both]);
  expect(existsSync(path.join(cwd, "site/a.css"))).toBe(false);
});
