import { expect, onTestFinished } from "vitest";
import { openPage } from "../../support/browser.ts";
import { expectValidStream } from "../../support/stream.ts";

/** Runs in the page. Keeps what each run sent and received, which the browser forgets for an aborted request. */
function recordRuns() {
  const { fetch } = window;
  window.runs = [];
  window.fetch = async (url, init) => {
    const response = await fetch(url, init);
    if (!init?.body || !response.headers.get("content-type")?.includes("text/event-stream")) return response;
    const run = { url: String(url), input: JSON.parse(init.body), text: "", state: "live" };
    window.runs.push(run);
    const sink = new WritableStream({ write: (text) => (run.text += text) });
    const copied = response.clone().body.pipeThrough(new TextDecoderStream()).pipeTo(sink);
    copied.then(
      () => (run.state = "ended"),
      () => (run.state = "aborted"),
    );
    return response;
  };
}

/**
 * Opens an example app on a new thread. When the test ends, every stream must have been valid, and the page must have
 * thrown nothing and asked no other host for anything.
 */
export async function openApp(browser, url) {
  const { page, context, problems } = await openPage(browser);
  const watch = (address) => {
    const { hostname } = new URL(address);
    if (hostname && hostname !== "127.0.0.1") problems.push(`Left loopback: ${address}`);
  };
  context.on("request", (request) => watch(request.url()));
  page.on("websocket", (socket) => watch(socket.url()));
  await context.addInitScript(recordRuns);

  const streams = async () =>
    (await page.evaluate(() => window.runs)).map(({ text, ...run }) => ({
      ...run,
      events: [...text.matchAll(/^data: (.*)\n/gm)].map(([, json]) => JSON.parse(json)),
    }));
  onTestFinished(async ({ task }) => {
    if (task.result.state === "fail") console.log(await page.locator("body").ariaSnapshot());
    const ended = (await streams()).filter(({ state, events }) => state === "ended" && events.length > 0);
    await context.close();
    for (const { events } of ended) expectValidStream(events);
    expect(problems).toEqual([]);
  });
  await page.goto(url);

  const see = (text, within = page) => within.getByText(text).first().waitFor();
  const card = (title) => page.getByRole("region", { name: title });
  return {
    page,
    streams,
    see,
    card,
    /** The runs of the conversation, without CopilotKit's own requests. */
    runs: async () => (await streams()).filter(({ url }) => !/\/(suggest|connect)$/.test(url)),
    click: (name) => page.getByRole("button", { name, exact: true }).last().click(),
    cardStatus: (title, status) => see(status, card(title).getByRole("status")),
    async send(text) {
      await page.getByPlaceholder("Ask Codex", { exact: true }).fill(text);
      await page.keyboard.press("Enter");
    },
  };
}
