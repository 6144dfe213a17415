import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { httpClient, runInput } from "../support/http.ts";
import { listen, startServer } from "../support/server.ts";
import { load } from "./installed.ts";

/** Firefox's own services go to a proxy of ours that answers nothing, and no name is looked up. Loopback goes direct. */
async function launchFirefox() {
  const { default: puppeteer } = await load("puppeteer-core/lib/esm/puppeteer/puppeteer-core.js");
  const { stdout: found } = await execa("sh", ["-c", "command -v firefox-esr || command -v firefox"], {
    reject: false,
  });
  if (!found) throw new Error("No Firefox is on PATH. Install it (apt-get install firefox-esr).");
  const port = Number(new URL((await listen(() => new Response(null, { status: 502 }))).url).port);
  const extraPrefsFirefox = {
    ...{ "network.proxy.type": 1, "network.proxy.failover_direct": false, "network.proxy.allow_bypass": false },
    ...{ "network.proxy.http": "127.0.0.1", "network.proxy.http_port": port },
    ...{ "network.proxy.ssl": "127.0.0.1", "network.proxy.ssl_port": port },
    ...{ "network.dns.disabled": true, "network.trr.mode": 5 },
  };
  const browser = await puppeteer.launch({
    browser: "firefox",
    executablePath: found,
    extraPrefsFirefox,
    timeout: 90_000,
  });
  onTestFinished(() => browser.close());
  return browser;
}

test("in Firefox, the page carries a turn through an approval, draws its answer, and hears of other threads", async () => {
  const { agent, model } = await realCodex();
  const { url } = await startServer({ codex: agent });
  const page = await (await launchFirefox()).newPage();
  page.setDefaultTimeout(60_000);
  const problems = [];
  page.on("pageerror", (error) => problems.push(String(error)));
  const textOf = (selector) => page.waitForSelector(selector).then((found) => found.evaluate((one) => one.textContent));
  model.enqueue(
    step.shell("echo one"),
    step.shell("echo two"),
    step.shell("echo three", { escalate: "It needs to." }),
    step.say("It takes \\(O(n)\\).\n\n```mermaid\ngraph LR; Cart-->Till\n```"),
    step.say("Hello."),
  );

  await page.goto(url);
  await page.waitForSelector(".welcome");
  await page.type(".composer textarea", "Count\n");
  expect(await textOf(".ask pre")).toBe("echo three");
  await page.locator(".ask .primary").click();
  expect(await textOf(".work")).toMatch(/^Worked for .*: 3 commands1 approved$/);
  expect(await textOf("math")).toBe("O(n)");
  await page.waitForFunction(() => document.querySelector(".diagram img")?.naturalWidth > 100);

  await httpClient(url).run(runInput("other", "Hi"));
  await expect.poll(() => page.title()).toBe("(1) Count · codex-ag-ui");
  expect(problems).toEqual([]);
}, 180_000);
