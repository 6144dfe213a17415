import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { launchChromium, openPage } from "../support/browser.ts";
import { scratchFolder } from "../support/server.ts";
import { ROOT, SHELL, startDemo } from "./consumer.ts";

const timeout = 240_000;

test("npm run dev serves a fresh clone, and reloads the server and the page as they change", {
  timeout: 600_000,
}, async () => {
  const cwd = scratchFolder();
  await execa("git", ["clone", "--quiet", ROOT, cwd], SHELL);
  const edit = (file, change) =>
    writeFileSync(path.join(cwd, file), change(readFileSync(path.join(cwd, file), "utf8")));
  const url = await startDemo(cwd, "npm", ["run", "dev", "--"]);
  const health = async () => (await fetch(`${url}/healthz`)).text();
  await expect.poll(health, { timeout }).toContain('"ok"');

  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const { page } = await openPage(browser);
  await page.goto(url, { timeout });
  await page.getByRole("button", { name: "Send", exact: true }).waitFor({ timeout });
  edit("packages/demo-web/src/page/index.tsx", (code) => `${code}document.body.dataset.edited = "";`);
  await page.locator("body[data-edited]").waitFor({ state: "attached", timeout });

  edit("packages/server/src/http/operation-routes.ts", (code) =>
    code.replace('{ status: "ok" }', '{ status: "edited" }'),
  );
  await expect.poll(health, { timeout }).toContain('"edited"');
});
