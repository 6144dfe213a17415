import { step } from "@codex-ag-ui/adapter/testing";
import axeCore from "axe-core";
import { expect, onTestFinished } from "vitest";
import { launchChromium, openPage } from "../support/browser.ts";
import { realCodex } from "../support/codex.ts";
import { startServer } from "../support/server.ts";
import { expectValidStream } from "../support/stream.ts";

/** One for each worker. It ends with the worker, whose pipe it reads. */
let browser;

/** A browser tab, with what a person does in a chat. The test fails on an uncaught error or a CSP violation. */
export async function openTab(url, options) {
  browser ??= launchChromium();
  const { page, context, problems } = await openPage(await browser, { reducedMotion: "reduce", ...options });
  onTestFinished(async ({ task }) => {
    // A wait that times out does not say what was there instead.
    if (task.result?.state === "fail" && !page.isClosed()) console.error(await page.locator("body").ariaSnapshot());
    await context.close();
    expect(problems).toEqual([]);
  });
  if (url) await page.goto(url);
  return { context, takeProblems: () => problems.splice(0), ...chatIn(page) };
}

export function chatIn(page) {
  const conversation = page.getByRole("region", { name: "Conversation" });
  const field = page.getByRole("textbox", { name: "Message", exact: true });
  const button = (name) => page.getByRole("button", { name, exact: typeof name === "string" });
  const sees = (text) => conversation.getByText(text).first().waitFor();
  const idle = () => page.locator(".transcript.idle").waitFor({ state: "attached" });
  const send = async (text) => {
    await field.fill(text);
    await button("Send").click();
  };
  return {
    ...{ page, conversation, field, button, sees, idle, send },
    /** Opens the line that stands for the last turn's work. */
    unfold: () =>
      button(/^Worked/)
        .last()
        .click(),
    /** Waits for the turn to end with this text. */
    answered: (text) => sees(text).then(idle),
    /** What the user and the agent have said. */
    said: async () =>
      (await page.locator(".bubble, .items > .markdown").allTextContents()).map((text) => text.replace("You: ", "")),
  };
}

/** The page of a server whose agent `codex` is the real Codex on a scripted model. */
export async function openChat({ codex: codexOptions, agents, server: serverOptions, browser: options } = {}) {
  const codex = await realCodex(codexOptions);
  const server = await startServer({ codex: codex.agent, ...agents?.(codex) }, serverOptions);
  onTestFinished(() => expectValidThreads(server.url, serverOptions?.token));
  return { ...codex, server, ...(await openTab(server.url, options)) };
}

/** The page's client verifies what it receives. This holds each finished thread's whole log to the stricter check. */
export async function expectValidThreads(url, token) {
  const get = (path) => fetch(url + path, { headers: token ? { authorization: `Bearer ${token}` } : {} });
  const { threads } = await (await get("/threads")).json();
  for (const { id } of threads.filter(({ status }) => status !== "running")) {
    const log = await (await get(`/threads/${id}/events`)).text();
    expectValidStream([...log.matchAll(/^data: (.*)$/gm)].map(([, json]) => JSON.parse(json)));
  }
}

/** axe finds nothing serious on the page as it is now. */
export async function expectAccessible(page) {
  await page.evaluate(axeCore.source);
  // Halfway through a change of theme, the contrast is that of neither.
  await page.evaluate(() =>
    Promise.allSettled(document.getAnimations().map(({ finished }) => finished)).then(() => {}),
  );
  const { violations } = await page.evaluate(() => axe.run({ resultTypes: ["violations"] }));
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect(
    serious.flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`)),
  ).toEqual([]);
}

/** As behind a proxy that blocks `GET /events`: the tabs are not told what happens elsewhere. */
export async function withoutChanges({ context, page }) {
  await context.route(
    ({ pathname }) => pathname === "/events",
    (route) => route.abort(),
  );
  await page.reload();
}

export const echo = ({ prompt }) => step.say(`Heard ${prompt}`);

/** A promise for `step.wait`, and the function that lets the model go on. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return [opened, open];
}
