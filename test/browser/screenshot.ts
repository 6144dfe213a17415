// Makes the README's picture from the demo: npm run screenshot
import { fileURLToPath } from "node:url";
import { launchChromium, openPage } from "../support/browser.ts";
import { setup as build } from "../support/build.ts";
import { startServe } from "../support/server.ts";

const PICTURE = fileURLToPath(new URL("../../docs/images/chat.png", import.meta.url));

const cleanUp = [];
try {
  await build();
  const { url } = await startServe(["--demo"], { defer: (action) => cleanUp.unshift(action) });
  const browser = await launchChromium();
  cleanUp.unshift(() => browser.close());
  const { page } = await openPage(browser, { viewport: { width: 1440, height: 980 }, deviceScaleFactor: 1.5 });
  const click = (name) => page.getByRole("button", { name, exact: true }).click();
  await page.goto(url);
  for (const prompt of [
    "Explain this project",
    "Run a command that needs approval",
    "Fix the failing test",
    "Build a small page and show it live",
  ]) {
    await click("New thread");
    await click(prompt);
    await page.locator(".transcript.idle .items").first().waitFor();
  }
  await page.getByRole("navigation").getByRole("img", { name: "Running" }).waitFor({ state: "detached" });
  await page.getByRole("button", { name: "Undo", exact: true }).waitFor();
  for (const name of [/^Worked/, /^Edit\s*site/]) await page.getByRole("button", { name }).click();
  await page.locator(".diff .hljs-string").first().waitFor();
  await page.frameLocator("iframe").getByRole("heading", { name: "Oolong" }).waitFor();
  await page.mouse.move(0, 0);
  await page.screenshot({ path: PICTURE, animations: "disabled" });
} finally {
  for (const action of cleanUp) await action();
}
