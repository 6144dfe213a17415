import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { branchesOf, git, makeRepository } from "../support/repository.ts";
import { JWT_SECRET, listen, scratchFolder, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";
import { chatIn, expectAccessible, expectValidThreads, gate, openChat, openTab } from "./chat.ts";

const PHONE = { width: 390, height: 800 };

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

/** A tab that is still blank has no storage. */
const signIn = (context, token) =>
  context.addInitScript((given) => location.host && sessionStorage.setItem("codex-ag-ui:token", given), token);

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

test("a visitor's task goes from a clone through comments on lines to a pushed branch", async () => {
  const remote = scratchFolder();
  const many = Object.fromEntries(Array.from({ length: 1100 }, (_, n) => [`many/${1000 + n}.txt`, ""]));
  makeRepository(remote, { "src/cart.js": "let total = 1;\nexport { total };\n", "<b>.md": "# Cart\n", ...many });
  const workspace = { per: "thread", git: { url: remote } };
  const { agent, model } = await realCodex({ cwd: undefined, workspace, checkpoints: true, dataDir: scratchFolder() });
  const { url } = await startServer({ codex: { agent, visitors: true } }, { token: TOKEN, jwtSecret: JWT_SECRET });
  const token = await visitorToken("ada", ["codex"]);
  onTestFinished(() => expectValidThreads(url, token));
  const willDo = turnsOf(model, undoClient(url, token));
  const { page, context, button, send, sees, answered } = await openTab();
  const { panel, tab, shows, comments, focused, press } = panelIn(page);
  await signIn(context, token);
  const fetched = [];
  page.on("request", (request) => fetched.push(request.url()));
  await page.goto(url);

  willDo("Doubled.", step.shell("sed -i s/1/2/ src/cart.js; seq 1500 > long.txt"));
  await send("Double the total");
  await answered("Doubled.");
  await button("Changes").waitFor();
  expect(fetched.filter((one) => /assets\/panel|\/tree|diffs=true/.test(one))).toEqual([]);

  // By keyboard alone: a comment on the old line, one that is left empty, and one on the new line.
  await button("Changes").press("Enter");
  await expect.poll(focused).toBe("Changes2");
  await button("Show more lines (1,200 left)").waitFor();
  await button(/^Create\s*long.txt/).press("Enter");
  await press("Tab", "Tab");
  expect(await focused()).toBe("Comment on removed line 1");
  await press("Enter");
  await page.keyboard.type("Why not <b>1</b>?");
  await press("Enter", "End", "Enter", "Escape", "ArrowUp", "Enter");
  await page.keyboard.type("Make it 3.");
  expect(await comments()).toEqual(["Why not <b>1</b>?", "Make it 3."]);
  await expectAccessible(page);

  // They outlast a reload, belong to their thread, and are the same in another tab.
  await page.reload();
  await expect.poll(comments).toEqual(["Why not <b>1</b>?", "Make it 3."]);
  await button("New thread").click();
  await panel.waitFor({ state: "detached" });
  await page.goBack();
  const other = await context.newPage();
  await other.goto(page.url());
  await chatIn(other).button("Changes").click();
  await other.getByLabel("Your comment on src/cart.js, line 1").fill("Make it 4.");
  await expect.poll(comments).toEqual(["Why not <b>1</b>?", "Make it 4."]);

  // A turn moves the line while its comment is being typed.
  const [held, release] = gate();
  willDo("Headed.", [step.wait(held), step.shell("sed -i '1i // The cart' src/cart.js")]);
  await send("Add a heading");
  await shows("The changes of the turn under way appear when it ends.");
  expect(await button("Commit").isDisabled()).toBe(true);
  await page.getByLabel("Your comment on src/cart.js, line 1").fill("Make it");
  release();
  await expect.poll(focused).toBe("Your comment on src/cart.js, line 2");
  await page.keyboard.type(" 5.");

  // An undo takes their lines away, and not them.
  await button("Undo all").click();
  await button("Undo all of them").click();
  await shows("These comments are on lines that are not shown here.");
  expect(await comments()).toEqual(["Why not <b>1</b>?", "Make it 5."]);
  await button("Redo").click();
  await page.getByLabel("Your comment on src/cart.js, line 2").waitFor();

  // They wait in the outbox while the network is away.
  willDo("It is 5.", step.shell("sed -i s/2/5/ src/cart.js; rm long.txt"));
  await context.setOffline(true);
  await button("Send to the agent").click();
  await sees("Not sent yet");
  await expect.poll(panelIn(other).comments).toEqual([]);
  await other.close();
  await context.setOffline(false);
  await answered("It is 5.");
  expect(model.requests.at(-1).prompt.split("\n\n").slice(-3)).toEqual([
    "Please address these comments.",
    "src/cart.js, removed line 1:\n> let total = 1;\nWhy not <b>1</b>?",
    "src/cart.js, line 2:\n> let total = 2;\nMake it 5.",
  ]);
  await panel.locator("ins", { hasText: "let total = 5;" }).waitFor();

  // A push that is refused says why and keeps the commit, which the next try pushes.
  const hook = path.join(remote, ".git/hooks/pre-receive");
  writeFileSync(hook, "#!/bin/sh\necho Closed for the night; exit 1\n", { mode: 0o755 });
  await button("Commit").click();
  await page.getByLabel("Commit message").fill("Raise the total");
  await page.getByLabel("Push the branch").check();
  await button("Commit and push").click();
  await page.getByRole("dialog").getByRole("alert").getByText("Closed for the night").waitFor();
  await expectAccessible(page);
  expect(branchesOf(remote)).toEqual(["main"]);
  rmSync(hook);
  await button("Commit and push").click();
  await shows(/^Pushed/);
  const branch = branchesOf(remote).find((name) => name !== "main");
  await shows(`Pushed ${git(remote, "rev-parse", branch).slice(0, 7)} to ${branch}.`);
  expect(git(remote, "log", "--format=%an: %s", `main..${branch}`)).toBe("ada: Raise the total");
  expect(git(remote, "show", `${branch}:src/cart.js`)).toBe("// The cart\nlet total = 5;\nexport { total };");

  // Files, on a phone.
  await page.setViewportSize(PHONE);
  await tab("Changes").press("ArrowLeft");
  await button("<b>.md").waitFor();
  await button("src").press("ArrowRight");
  await button("cart.js").press("Enter");
  await panel.locator(".file-viewer").getByText("// The cart").waitFor();
  await expect.poll(() => panel.boundingBox()).toMatchObject({ x: 0, width: PHONE.width });
  await expectAccessible(page);
  await press("Enter");
  await expect.poll(focused).toBe("cart.js");
  await button("many").click();
  const more = panel.getByText("Show more", { exact: true });
  await more.waitFor();
  expect(await panel.getByTitle("2099.txt").count()).toBe(0);
  await more.click();
  await panel.getByTitle("2099.txt").waitFor();
  const [zip] = await Promise.all([page.waitForEvent("download"), panel.getByLabel("Download all as a zip").click()]);
  expect(readFileSync(await zip.path(), "latin1")).toMatch(/^PK.*src\/cart\.js/s);
  await press("Escape");
  await expect.poll(focused).toBe("Files");
});

test("a visitor is not offered the files of a folder that all share", async () => {
  const { agent, model } = await realCodex({ services: { site: { folder: "site" } } });
  const { url } = await startServer({ codex: { agent, visitors: true } }, { token: TOKEN, jwtSecret: JWT_SECRET });
  const { page, context, button, send, answered } = await openTab();
  await signIn(context, await visitorToken("ada", ["codex"]));
  await page.goto(url);
  model.enqueue(step.say("Hello."));
  await send("Hello");
  await answered("Hello.");
  await expect.poll(() => button("Preview").count()).toBe(0);
});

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
  await answered("Mended.");
  expect(model.requests.at(-1).prompt).toMatch(/fix the service "dev".*No kettle/s);
  await button(/ticking.* Stopped$/)
    .last()
    .waitFor();
  expect(await page.getByText(/exit (-1|137)/).count()).toBe(0);

  // It keeps its page behind another tab, and at another width.
  await tab("Files").click();
  await tab("Preview").click();
  await button("A phone's width").click();
  await expect.poll(() => panel.locator("iframe").boundingBox()).toMatchObject({ width: 390 });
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
  await expect.poll(async () => (await panel.boundingBox()).width).toBeGreaterThan(before);
  await press("Escape");
  await expect.poll(focused).toBe("Preview");

  // On a phone the sheet hides the conversation, so it says when the agent asks something there.
  await page.setViewportSize(PHONE);
  willDo("Left.", step.tool("show_preview", {}), step.shell("true", { escalate: "To look outside" }));
  await send("Look outside");
  await shows("The agent is waiting for you.");
  await expectAccessible(page);
  await button("Answer").click();
  await panel.waitFor({ state: "detached" });
  await page.getByText("To look outside").waitFor();
});

/** A site with `<codex-chat>`, whose page shows the preview and notes what it is told. */
async function openSite(attributes, agents, options) {
  const html = () => `<!doctype html><title>Builder</title><codex-chat ${attributes}></codex-chat><iframe></iframe>
    <script>
      var told = [];
      for (const name of ["files", "preview", "error"])
        addEventListener("codex-" + name, ({ detail }) => told.push(detail.paths ?? detail.name ?? detail));
      addEventListener("codex-preview", ({ detail }) => (document.querySelector("iframe").src = detail.url));
    </script><script type="module" src="${url}/embed.js"></script>`;
  const site = await listen(() => new Response(html(), { headers: { "content-type": "text/html" } }));
  const { url } = await startServer(agents, { allowOrigins: [site.url], ...options });
  onTestFinished(() => expectValidThreads(url, options?.token));
  const tab = await openTab(site.url);
  return { ...tab, site, url, told: () => tab.page.evaluate(() => told) };
}

test("<codex-chat> tells its page of changed files and of a preview that is ready", async () => {
  const services = { other: { folder: "other" }, site: { folder: "site" } };
  const { agent, model, cwd } = await realCodex({ services, checkpoints: true, dataDir: scratchFolder() });
  const { page, site, url, send, answered, told } = await openSite('service="site"', { codex: agent });
  const api = undoClient(url);
  const willDo = turnsOf(model, api);

  // That the service's folder is not there yet is no error.
  willDo("Nothing to do.", step.shell("ls"));
  await send("Look");
  await answered("Nothing to do.");
  const comeBack = () => page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  await Promise.all([page.waitForResponse(/services\/site/), comeBack()]);
  writeFiles(cwd, { "site/index.html": "Green\n" });
  await comeBack();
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

test("<codex-chat> tells of changes that it cannot name, with no checkpoints and with the tools' details hidden", async () => {
  // The page has not asked for this one, so it is told of no preview.
  const services = { site: { folder: "." } };
  const { agent, model } = await realCodex({ workspace: { per: "thread" }, services, dataDir: scratchFolder() });
  const agents = { codex: { agent, visitors: true, showVisitors: { toolDetails: false } } };
  const token = await visitorToken("ada", ["codex"]);
  const { page, send, answered, told } = await openSite(`token="${token}"`, agents, {
    token: TOKEN,
    jwtSecret: JWT_SECRET,
  });
  const refused = [];
  page.on("response", (response) => response.status() >= 400 && refused.push(response.url()));

  model.enqueue(step.patch("*** Add File: a.css\n+a {}"), step.say("Edited."));
  await send("Edit");
  await answered("Edited.");
  await expect.poll(told).toEqual([[]]);
  model.enqueue(step.shell("touch b.css"), step.say("Touched."));
  await send("Touch");
  await answered("Touched.");
  await expect.poll(told).toEqual([[], []]);
  expect(refused).toEqual([]);
});

test("<codex-chat> does not tell a visitor to try again where that cannot help", async () => {
  let key;
  const workspace = { per: "thread", maxPerUser: 1 };
  const { agent, model } = await realCodex({ workspace, apiKey: () => key, dataDir: scratchFolder() });
  const token = await visitorToken("ada", ["codex"]);
  const access = { token: TOKEN, jwtSecret: JWT_SECRET };
  const { page, send } = await openSite(`token="${token}"`, { codex: { agent, visitors: true } }, access);
  const advises = (text) => expect.poll(() => page.getByRole("alert").allTextContents()).toEqual([text]);

  await send("Hello");
  await advises(expect.stringContaining("Add your API key"));
  key = "sk-a-key-that-is-refused";
  model.script = () => step.fail(401);
  await send("With a key");
  await advises(expect.stringContaining("Your API key was refused"));
  await page.locator("codex-chat").evaluate((chat) => chat.newThread());
  await send("Another folder");
  await advises(expect.stringContaining("Delete an earlier conversation"));
});
