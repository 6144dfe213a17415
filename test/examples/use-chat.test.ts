import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { SCRIPTED_USAGE, step } from "@codex-ag-ui/adapter/testing";
import { serveStatic } from "@hono/node-server/serve-static";
import { Hono } from "hono";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startProgram } from "../backends/programs.ts";
import { launchChromium } from "../support/browser.ts";
import { wholeText } from "../support/codex.ts";
import { httpClient } from "../support/http.ts";
import { PNG } from "../support/images.ts";
import { uniqueSleep } from "../support/processes.ts";
import { listen, scratchFolder, startServer } from "../support/server.ts";
import { openApp } from "./support/app.ts";
import { build } from "./support/process.ts";

const options = ["Red", "Blue"].map((label) => ({ label, description: label }));
const question = { header: "Colour", question: "Which colour?", options };

const CODEX = {
  name: "app-server",
  plan: step.plan([{ text: "Write the poem", status: "in_progress" }]),
  ask: step.call("request_user_input", { questions: [{ id: "colour", ...question }] }),
};
const CLAUDE = {
  name: "claude",
  options: { allowedTools: ["Write"], env: { CLAUDE_CODE_ENABLE_TODO_TOOLS: "1" } },
  plan: step.call("TaskCreate", { subject: "Write the poem", description: "A short one" }),
  ask: step.call("AskUserQuestion", { questions: [{ ...question, multiSelect: false }] }),
};

let browser;
beforeAll(async () => {
  browser = await launchChromium();
  return () => browser.close();
});

describe.each([
  { version: 6, title: "Codex", backend: CODEX },
  { version: 7, title: "Codex", backend: CODEX },
  { version: 7, title: "Claude Code", backend: CLAUDE },
])("useChat of ai $version on $title", ({ version, backend }) => {
  let program, site, server;
  const cleanups = [];
  const defer = (cleanup) => cleanups.unshift(cleanup);

  beforeAll(async () => {
    program = await startProgram(backend.name, backend.options);
    defer(program.close);
    const root = scratchFolder(defer);
    site = await listen(new Hono().use(serveStatic({ root })).fetch, { defer });
    server = await startServer({ agent: program.agent }, { defer, allowOrigins: [site.url] });
    const config = version === 7 ? ["--config", path.join(import.meta.dirname, "support/ai-7.config.js")] : [];
    // React's development build runs each effect twice, as it does for whoever tries the example.
    await build("use-chat", ["--outDir", root, ...config], { VITE_SERVER_URL: server.url, NODE_ENV: "development" });
    const script = readdirSync(path.join(root, "assets")).find((name) => /^index.*js$/.test(name));
    const hasQueue = readFileSync(path.join(root, "assets", script), "utf8").includes("experimental_queuedMessages");
    expect(hasQueue, "Only version 7 has a queue of messages").toBe(version === 7);
  }, 180_000);

  afterAll(async () => {
    for (const cleanup of cleanups) await cleanup();
  });

  async function open() {
    program.model.reset();
    const app = await openApp(browser, site.url);
    const { page } = app;
    const idle = () => page.locator("main[aria-busy=false]").waitFor();
    // The server keeps no usage for each answer.
    const shown = async () => (await page.getByRole("log").innerText()).replace(/\d+ tokens/g, "");
    return {
      ...app,
      idle,
      lastRequest: () => program.model.requests.at(-1),
      async expectSameAfterReload() {
        await idle();
        const before = await shown();
        await page.reload();
        await expect.poll(shown).toBe(before);
        await httpClient(server.url).replay(new URL(page.url()).searchParams.get("thread"));
      },
    };
  }

  test("a turn with an attachment, a plan, an edit, the page's tool and approvals outlives reloads", async () => {
    const app = await open();
    const { model, cwd, home } = program;
    const [allowed, denied] = [path.join(home, "allowed"), path.join(home, "denied")];
    let release;
    const held = new Promise((resolve) => (release = resolve));
    model.enqueue(
      [step.think("A poem, then."), step.say("I **begin**."), backend.plan],
      step.patch(`*** Add File: ${path.join(cwd, "poem.txt")}\n+Roses are red`),
      step.tool("set_theme", { theme: "dark" }),
      step.shell(`touch ${denied}`, { escalate: "May I touch?" }),
      step.shell(`touch ${allowed}; until [ -e finish ]; do expr 1000 + 234; sleep 0.2; done`, {
        escalate: "May I loop?",
        yieldMs: 60_000,
      }),
      [step.say("The first half."), step.wait(held), step.say("The second half.")],
      step.say("Twice."),
    );

    await app.page.getByLabel("Attach").setInputFiles([
      { name: "red.png", mimeType: "image/png", buffer: Buffer.from(PNG, "base64") },
      { name: "nötes 1.txt", mimeType: "text/plain", buffer: Buffer.from("Rhyme with blue.") },
    ]);
    await app.send("Write a poem");
    await app.cardStatus(`$ touch ${denied}`, "waiting");
    await app.see("A poem, then.");
    await app.see("I begin.");
    await app.see("Write the poem", app.page.getByRole("list", { name: "Plan" }));
    await app.see("+Roses are red", app.card("Edit poem.txt"));
    await app.page.getByRole("img", { name: "red.png" }).waitFor();
    expect(await app.page.locator("html").getAttribute("class")).toBe("dark");
    expect(app.lastRequest().results.at(-1)).toContain('{"theme":"dark"}');
    expect(JSON.stringify(model.requests[0].body)).toMatch(/image\/png/);
    expect(wholeText(model.requests[0])).toContain("nötes 1.txt");
    expect(wholeText(model.requests[0])).toMatch(/page's theme\W+light/);

    await app.expectSameAfterReload();
    await app.click("Deny");
    await app.cardStatus(`$ touch ${allowed}`, "waiting");
    expect(existsSync(allowed)).toBe(false);
    await app.click("Approve");
    await expect.poll(() => existsSync(allowed)).toBe(true);
    // Claude Code reports a command's output only when it has ended.
    if (backend === CODEX) await app.see(/1234\s+1234/, app.card("until"));

    await app.page.reload();
    await app.cardStatus("until", "running");
    writeFileSync(path.join(cwd, "finish"), "");
    await app.see("The first half.");
    await app.page.reload();
    await app.see("The first half.");
    release();
    await app.see("The second half.");
    await app.cardStatus("until", "done");
    await app.cardStatus(`$ touch ${denied}`, "denied");
    expect(existsSync(denied)).toBe(false);
    // Only Codex sums up a turn's edits.
    if (backend === CODEX) expect(await app.page.locator("details").textContent()).toContain("+Roses are red");
    expect(await app.page.getByRole("article").count()).toBe(2);

    await app.idle();
    await app.send("Once more");
    await app.see("Twice.");
    await app.see(`${SCRIPTED_USAGE.inputTokens + SCRIPTED_USAGE.outputTokens} tokens`);
    await app.expectSameAfterReload();
    expect(model.requests).toHaveLength(7);
  });

  test("Stop, a failure, regenerate, edit and a question leave the model with what the page shows", async () => {
    const app = await open();
    const { model, home } = program;
    const sleep = uniqueSleep();
    model.enqueue(
      step.shell(`touch ${home}/slept; ${sleep.command}`, { escalate: "May I sleep?", yieldMs: 60_000 }),
      step.say("Regenerated."),
      step.say("Edited."),
      step.shell(`touch ${home}/never`, { escalate: "May I?" }),
      step.say("As you wish."),
      backend.ask,
      step.say("Green it is."),
    );

    await app.send("Wait for ever");
    await app.click("Approve");
    await expect.poll(sleep.isRunning).toBe(true);
    await app.click("Stop");
    await app.see("Cancelled.", app.card("sleep"));
    await expect.poll(sleep.isRunning).toBe(false);
    expect(await app.page.getByRole("alert").count()).toBe(0);

    model.script = () => step.fail(400, "The model is out to lunch.");
    await app.send("Second");
    await app.see("out to lunch", app.page.getByRole("alert"));
    model.script = undefined;
    await app.expectSameAfterReload();
    await app.click("Regenerate");
    await app.see("Regenerated.");
    await app.idle();
    app.page.once("dialog", (dialog) => dialog.accept("Changed"));
    await app.click("Edit");
    await app.see("Edited.");
    expect(app.lastRequest().prompt).toBe("Changed");
    expect(wholeText(app.lastRequest())).toContain("Wait for ever");
    expect(wholeText(app.lastRequest())).not.toMatch(/^Second$|Regenerated\./m);
    expect(await app.page.getByRole("log").innerText()).not.toMatch(/Second|lunch|Regenerated/);

    await app.idle();
    await app.send("Touch it");
    await app.cardStatus("never", "waiting");
    await app.send("Do something else");
    await app.see("As you wish.");
    await app.cardStatus("never", "denied");
    expect(existsSync(`${home}/never`)).toBe(false);

    await app.idle();
    await app.page.getByLabel("Plan first").check();
    await app.send("Paint it");
    await app.see("Which colour?");
    await app.expectSameAfterReload();
    await app.page.getByRole("combobox", { name: "Colour" }).fill("Green");
    await app.click("Answer");
    await app.see("Green it is.");
    expect(app.lastRequest().results[0]).toContain("Green");
    await app.expectSameAfterReload();
  });
});
