import { CodexAgent } from "@codex-ag-ui/adapter";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../support/browser.ts";
import { dialogue, wholeText } from "../support/codex.ts";
import { httpClient, said } from "../support/http.ts";
import { PNG } from "../support/images.ts";
import { startServer } from "../support/server.ts";
import { openApp } from "./support/app.ts";
import { build, listening, node } from "./support/process.ts";
import { shareTodos, testSharedBehaviour } from "./support/shared-behaviour.ts";

let browser, codex, server;

const serve = (...flags) =>
  listening(
    node("copilotkit", ["--import", "tsx", "server/main.ts", "--port", "0", "--cwd", codex.cwd, ...flags], {
      env: { ...codex.options.env, CODEX_HOME: codex.home },
    }),
  );

beforeAll(async () => {
  codex = await startScriptedCodex();
  await build("copilotkit");
  [browser, server] = await Promise.all([launchChromium(), serve()]);
}, 180_000);

afterAll(async () => {
  await Promise.all([browser?.close(), server?.close()]);
  await codex.close();
});

const isForSuggestions = ({ prompt }) => prompt.includes("copilotkitSuggest");

async function open({ url, errors } = server, suggest = () => []) {
  const { model } = codex;
  model.reset();
  // CopilotKit asks for suggestions after every run. They must not take the replies that a test has queued.
  model.script = (request) =>
    isForSuggestions(request) ? step.tool("copilotkitSuggest", { suggestions: suggest(request) }) : undefined;
  const app = await openApp(browser, url);
  onTestFinished(() => expect(errors()).toBe(""));
  const { page } = app;
  const button = page.getByTestId("copilot-send-button");
  // It asks for the first suggestions once it has reached the runtime.
  await page.waitForFunction(() => window.runs.some(({ url }) => url.endsWith("/suggest")));
  const controls = {
    idle: () => page.locator('[data-copilot-running="false"]').waitFor(),
    stop: () => button.click(),
    regenerate: () => page.getByTestId("copilot-regenerate-button").last().click(),
    async editLast(text) {
      page.once("dialog", (dialog) => dialog.accept(text));
      await page.getByTestId("copilot-user-message").last().hover();
      await page.getByTestId("copilot-edit-button").last().click();
    },
  };
  const lastRequest = () => model.requests.findLast((request) => !isForSuggestions(request));
  return { ...codex, app: { ...app, ...controls }, lastRequest };
}

testSharedBehaviour(open);

test("suggestions come from a thread of their own, which has the history and leaves no trace in it", async () => {
  const suggest = (request) => [{ title: `After ${dialogue(request).at(-2) ?? "nothing"}`, message: "Go deeper" }];
  const { app, model, lastRequest } = await open(server, suggest);
  model.enqueue(step.say("Rome."), step.say("Deeper."));

  await app.see("After nothing");
  await app.send("Name a city");
  await app.click("After Rome.");
  await app.see("After Deeper.");

  expect(dialogue(lastRequest())).toEqual(["Name a city", "Rome.", "Go deeper"]);
  const [{ input: chat }] = await app.runs();
  const { input: suggesting } = (await app.streams()).at(-1);
  expect(chat.state).toEqual({});
  expect(suggesting.threadId).not.toBe(chat.threadId);
  expect(suggesting.forwardedProps.toolChoice.function.name).toBe("copilotkitSuggest");
});

test("a message sent during an approval is held back, and reaches the model with the answer", async () => {
  const { app, model, lastRequest } = await open();
  model.enqueue(step.shell("echo never", { escalate: "May I?" }), step.say("As you wish."));

  await app.send("Run it");
  await app.see("May I?");
  await app.send("Do something else");
  await app.see("pending interrupt", app.page.getByRole("alert"));
  await app.click("Deny");
  await app.see("As you wish.");

  await app.cardStatus("$ echo", "declined");
  expect(lastRequest().prompt).toBe("Do something else");
});

test("an approval that comes too late is not granted, and the thread goes on", async () => {
  const { app, model } = await open();
  model.enqueue(step.shell("echo late", { escalate: "May I?" }), step.say("Too late."));

  await app.send("Run it");
  await app.see("May I?");
  await app.page.clock.setFixedTime(Date.now() + 8 * 86_400_000);
  await app.click("Approve");

  await app.see("Too late.");
  await app.cardStatus("$ echo", "declined");
});

test("an attached image reaches the model", async () => {
  const { app, model, lastRequest } = await open();
  model.enqueue(step.say("A red square."));

  const file = { name: "red.png", mimeType: "image/png", buffer: Buffer.from(PNG, "base64") };
  await app.page.locator("input[type=file]").setInputFiles(file);
  await app.page.getByTestId("copilot-attachment-queue").locator("img").waitFor();
  await app.send("What is this?");
  await app.see("A red square.");

  expect(JSON.stringify(lastRequest().body)).toContain(`data:image/png;base64,${PNG}`);
});

test("shared state that Codex has changed survives a reload", async () => {
  const { app, model, lastRequest } = await open();
  // No event tells of the person's tick, so the deltas alone would not bring it back.
  await shareTodos(app, model);
  model.enqueue(step.say("Two."));
  await app.idle();

  await app.page.reload();
  await app.see("That too.");
  await app.page.getByRole("checkbox", { name: "Call home", checked: false }).waitFor();
  await app.page.getByRole("checkbox", { name: "Buy milk", checked: true }).waitFor();
  await app.idle();
  await app.send("How many?");
  await app.see("Two.");
  expect(dialogue(lastRequest())).toEqual(["Start a list", "Added.", "One more", "That too.", "How many?"]);
});

/** The model draws two buttons, the person clicks both and then writes. The model must hear of each click once. */
async function expectClicksToArrive({ app, model, lastRequest }) {
  const button = (name) => [
    { id: name, component: "Button", child: `${name}-label`, action: { event: { name: `order_${name}` } } },
    { id: `${name}-label`, component: "Text", text: name },
  ];
  const components = [{ id: "root", component: "Row", children: ["tea", "cake"] }, ...button("tea"), ...button("cake")];
  model.enqueue(step.tool("render_a2ui", { surfaceId: "menu", components }));
  await app.send("Show the menu");
  for (const name of ["tea", "cake"]) {
    await app.page.getByRole("button", { name, exact: true }).waitFor();
    await app.idle();
    model.enqueue(step.say(`One ${name}.`));
    await app.click(name);
    await app.see(`One ${name}.`);
  }
  await app.idle();
  model.enqueue(step.say("Enjoy."));
  await app.send("That is all");
  await app.see("Enjoy.");
  await app.idle();
  const clicks = JSON.stringify(lastRequest().body.input).match(/User performed action\W+order_\w+/g);
  expect(clicks).toEqual([expect.stringContaining("order_tea"), expect.stringContaining("order_cake")]);
}

test("clicks on what the model draws with A2UI reach it", async () => {
  const drawing = await serve("--a2ui");
  onTestFinished(drawing.close);
  await expectClicksToArrive(await open(drawing));
});

test("a BridgeAgent in the runtime takes A2UI clicks, an approval and a Stop to the server", async () => {
  const agent = new CodexAgent({ ...codex.options, approvalReason: "confirmation" });
  onTestFinished(() => agent.close());
  const { url } = await startServer({ codex: agent });
  const bridged = await serve("--a2ui", "--bridge", url);
  onTestFinished(bridged.close);
  const opened = await open(bridged);
  const { app, model } = opened;
  await expectClicksToArrive(opened);

  model.enqueue(step.shell("echo far", { escalate: "May I?" }), [step.say("Working."), step.wait()]);
  await app.send("Run it");
  await app.see("May I?");
  await app.click("Approve");
  await app.cardStatus("$ echo", "completed");
  await app.see("Working.");
  await app.stop();
  await app.idle();

  const api = httpClient(url);
  const threadId = new URL(app.page.url()).hash.slice(1);
  expect((await api.replay(threadId)).outcome).toBe("cancelled");
  const stored = said((await api.thread(threadId)).messages);
  expect(stored).toEqual(["Show the menu", "One tea.", "One cake.", "That is all", "Enjoy.", "Run it", "Working."]);
});

test("a plain run works on the exec transport, and says that frontend tools do not", async () => {
  const exec = await serve("--exec");
  onTestFinished(exec.close);
  const { app, model, lastRequest } = await open(exec);
  model.enqueue(step.shell("expr 40 + 2"), step.say("Done by exec."), step.say("And again."));

  await app.send("Add them");
  await app.see("Done by exec.");
  await app.see("42", app.card("$ expr").locator("pre"));
  await app.see("cannot call frontend tools");
  await app.idle();
  await app.send("More");
  await app.see("And again.");

  expect(wholeText(lastRequest())).toMatch(/light.*Add them.*Done by exec.*More$/s);
}, 120_000);

test("--scripted needs no account, and each of its suggestions works", async () => {
  const scripted = await serve("--scripted");
  onTestFinished(scripted.close);
  const { app, model } = await open(scripted);

  await app.click("Write a script and run it");
  await app.cardStatus("$ sh count.sh", "completed");
  await app.click("Ask for an approval");
  await app.see("Show how an approval works.");
  await app.click("Approve");
  await app.cardStatus("$ uname", "completed");
  await app.click("Go dark");
  await app.see("That ran in your browser.");
  await app.click("Add a to-do");
  await app.see("Try a real model", app.page.locator("aside"));

  expect(model.requests).toEqual([]);
}, 120_000);

test("the runtime refuses a page of another origin", async () => {
  const response = await fetch(`${server.url}/api/copilotkit/info`, { headers: { origin: "http://127.0.0.1:1" } });
  expect(response.status).toBe(403);
});
