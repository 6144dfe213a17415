import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { serveStatic } from "@hono/node-server/serve-static";
import { Hono } from "hono";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchChromium } from "../support/browser.ts";
import { listen, scratchFolder, startServe } from "../support/server.ts";
import { openApp } from "./support/app.ts";
import { build } from "./support/process.ts";
import { testSharedBehaviour } from "./support/shared-behaviour.ts";

let browser, codex, site;
const cleanups = [];
const defer = (cleanup) => cleanups.unshift(cleanup);

beforeAll(async () => {
  [browser, codex] = await Promise.all([launchChromium(), startScriptedCodex()]);
  defer(() => Promise.all([browser.close(), codex.close()]));
  const root = scratchFolder(defer);
  site = await listen(new Hono().use(serveStatic({ root })).fetch, { defer });
  const env = { ...codex.options.env, CODEX_HOME: codex.home };
  const server = await startServe(["--cwd", codex.cwd, "--allow-origin", site.url], { env, defer });
  await build("assistant-ui", ["--outDir", root], { VITE_AGENT_URL: `${server.url}/agent` });
}, 180_000);

afterAll(async () => {
  for (const cleanup of cleanups) await cleanup();
});

async function open() {
  codex.model.reset();
  const app = await openApp(browser, site.url);
  const controls = {
    idle: () => app.page.getByRole("button", { name: "Send" }).waitFor(),
    stop: () => app.click("Stop"),
    regenerate: () => app.click("Regenerate"),
    async editLast(text) {
      await app.click("Edit");
      await app.page.getByLabel("Edit your message").fill(text);
      await app.click("Save");
    },
  };
  return { ...codex, app: { ...app, ...controls }, lastRequest: () => codex.model.requests.at(-1) };
}

testSharedBehaviour(open);

test("a new message in place of an approval cancels it in the same run", async () => {
  const { app, model, lastRequest } = await open();
  model.enqueue(step.shell("echo never", { escalate: "May I?" }), step.say("As you wish."));

  await app.send("Run it");
  await app.see("May I?");
  await app.send("Do something else");
  await app.see("As you wish.");

  await app.cardStatus("$ echo", "declined");
  expect(lastRequest().prompt).toBe("Do something else");
  const [, { input }] = await app.runs();
  expect(input).toMatchObject({ resume: [{ status: "cancelled" }], context: [{ description: "system" }] });
});
