import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../support/browser.ts";
import { dialogue, wholeText } from "../support/codex.ts";
import { PNG } from "../support/images.ts";
import { openApp } from "./support/app.ts";
import { build, listening, node } from "./support/process.ts";
import { testSharedBehaviour } from "./support/shared-behaviour.ts";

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
  await page.waitForFunction(() => window.runs.length > 0);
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
  await app.page.clock.setFixedTime(Date.now() + 3_600_000);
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
