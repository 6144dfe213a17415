import { existsSync } from "node:fs";
import path from "node:path";
import { chromium } from "playwright-core";

/** The first is the same engine without the browser's own windows, which cost more CPU time than the pages do. */
const NAMES = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];

/** Starts the Chromium that is on PATH, or the one that `CHROMIUM_PATH` names. Nothing is downloaded. */
export function launchChromium() {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const candidates = NAMES.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  const executablePath = process.env.CHROMIUM_PATH ?? candidates.find((file) => existsSync(file));
  if (!executablePath)
    throw new Error(
      "No Chromium is on PATH. Install it (apt-get install chromium-headless-shell) or set CHROMIUM_PATH.",
    );
  // Only loopback resolves, so neither a page nor the browser's own services can reach the network.
  const args = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
  ];
  return chromium.launch({ executablePath, args });
}

/** A page in a context of its own. `problems` collects its uncaught errors and what its Content-Security-Policy blocks. */
export async function openPage(browser, options) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  context.setDefaultTimeout(30_000);
  const problems = [];
  context.on("weberror", (failure) => problems.push(String(failure.error())));
  await context.exposeFunction("reportViolation", (what) => problems.push(`Blocked by CSP: ${what}`));
  await context.addInitScript(() =>
    addEventListener("securitypolicyviolation", (event) =>
      reportViolation(`${event.violatedDirective} ${event.blockedURI}`),
    ),
  );
  return { page: await context.newPage(), context, problems };
}
