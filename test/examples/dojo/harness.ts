import { randomUUID } from "node:crypto";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import path from "node:path";
import { serveStatic } from "@hono/node-server/serve-static";
import { Hono } from "hono";
import { afterAll, beforeAll, onTestFinished, vi } from "vitest";
import { launchChromium } from "../../support/browser.ts";
import { realCodex } from "../../support/codex.ts";
import { listen } from "../../support/server.ts";
import { openApp } from "../support/app.ts";
import { build, folderOf } from "../support/process.ts";

vi.stubEnv("COPILOTKIT_TELEMETRY_DISABLED", "true");
const { CopilotRuntime, createCopilotRuntimeHandler } = await import(
  folderOf("node_modules/@copilotkit/runtime/dist/v2/index.mjs")
);

/** One bundle of `page/`, one server and one browser for the tests of a file. Gives the function that opens the page. */
export function startDojo() {
  const endings = [];
  const defer = (end) => endings.unshift(end);
  let browser, codex, url, handler;

  beforeAll(async () => {
    // The page is built among the examples, where CopilotKit is installed.
    const folder = mkdtempSync(folderOf("page-"));
    defer(() => rmSync(folder, { recursive: true, force: true }));
    cpSync(path.join(import.meta.dirname, "page"), folder, { recursive: true });
    await build(path.basename(folder));
    codex = await realCodex({ approvalReason: "confirmation", defer });
    const app = new Hono().all("/api/*", (c) => handler(c.req.raw)).use(serveStatic({ root: `${folder}/dist` }));
    ({ url } = await listen(app.fetch, { defer }));
    browser = await launchChromium();
    defer(() => browser.close());
  }, 300_000);

  afterAll(async () => {
    for (const end of endings) await end();
  });

  /**
   * Opens a new thread. `feature` names an export of `page/features.tsx`. With `options`, the test has a `CodexAgent`
   * of its own. `runtime` adds to the options of CopilotKit's runtime, and may replace its `agents`. Either may be a
   * function of the scripted Codex. `provider: "v2"` is `CopilotKitProvider` in place of `CopilotKit`.
   */
  return async function open({ feature = "", provider = "", options, runtime } = {}) {
    const read = (given) => (typeof given === "function" ? given(codex) : given);
    const agent = options ? codex.newAgent(await read(options)) : codex.agent;
    if (options) onTestFinished(() => agent.close());
    handler = createCopilotRuntimeHandler({
      runtime: new CopilotRuntime({
        agents: { default: agent },
        threads: { access: "open" },
        ...(await read(runtime)),
      }),
      basePath: "/api",
    });
    codex.model.reset();
    const app = await openApp(browser, `${url}/?feature=${feature}&provider=${provider}&thread=${randomUUID()}`);
    const idle = () => app.page.locator('[data-copilot-running="false"]').waitFor();
    await app.page.waitForFunction(() =>
      window.runs.some(({ url, state }) => /connect$/.test(url) && state !== "live"),
    );
    await idle();
    return { ...codex, agent, app: { ...app, idle, aside: app.page.locator("aside") } };
  };
}
