import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../support/browser.ts";
import { codeOf } from "../support/docs.ts";
import { openApp } from "./support/app.ts";
import { build, folderOf, listening, node } from "./support/process.ts";

/** What the page takes its reader to have already. */
const APP = {
  "index.html": '<link rel="icon" href="data:,"><main></main><script type="module" src="/main.tsx"></script>',
  "main.tsx": `import { createRoot } from "react-dom/client";
    import { App } from "./app.tsx";
    createRoot(document.querySelector("main")).render(<App />);`,
  "server.ts": `import { serve } from "@hono/node-server";
    import { serveStatic } from "@hono/node-server/serve-static";
    import { Hono } from "hono";
    import { handler } from "./runtime.ts";
    const app = new Hono().all("/api/copilotkit/*", (c) => handler(c.req.raw)).use(serveStatic({ root: "dist" }));
    serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) => console.log("http://127.0.0.1:" + port));`,
};

test("the code of docs/copilotkit.md gives a chat that runs a command once it is approved", {
  timeout: 300_000,
}, async () => {
  const codex = await startScriptedCodex();
  onTestFinished(codex.close);
  const folder = mkdtempSync(folderOf("page-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const [[runtime], [app]] = [codeOf("copilotkit.md", "ts"), codeOf("copilotkit.md", "tsx")];
  for (const [name, code] of Object.entries({ ...APP, "runtime.ts": runtime, "app.tsx": app }))
    writeFileSync(path.join(folder, name), code);
  symlinkSync(codex.cwd, path.join(folder, "repo"));
  await build(path.basename(folder));
  const env = { ...codex.options.env, CODEX_HOME: codex.home, COPILOTKIT_TELEMETRY_DISABLED: "true" };
  const server = await listening(node(path.basename(folder), ["--import", "tsx", "server.ts"], { env }));
  onTestFinished(server.close);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());

  const answer = "The note is saved, beside the others.";
  codex.model.enqueue(step.shell("echo saved > note", { escalate: "May I?" }), step.say(answer, { delayMs: 20 }));
  const { page, see, click } = await openApp(browser, server.url);
  await page.getByRole("textbox").fill("Save a note");
  await page.getByTestId("copilot-send-button").click();
  await see("May I?");
  await click("Approve");
  await see(answer);
  await see("shell");
  expect(readFileSync(path.join(codex.cwd, "note"), "utf8")).toBe("saved\n");
});
