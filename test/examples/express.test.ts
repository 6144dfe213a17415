// examples/express as it is: a real browser, cookie sessions, projects, and the real Codex on a scripted model.

import { readFileSync } from "node:fs";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { chatIn, expectAccessible, openTab } from "../browser/chat.ts";
import { commandFor } from "../support/served-codex.ts";
import { listen, scratchFolder } from "../support/server.ts";
import { expectValidStream } from "../support/stream.ts";
import { folderOf, listening, node } from "./support/process.ts";

const PASSWORD = "a-password-for-tests";

test("its server is under 100 lines", () => {
  expect(readFileSync(folderOf("express/server.js"), "utf8").split("\n").length).toBeLessThan(100);
});

test("people sign in, work in their projects, and nobody else gets at them", async () => {
  const script = ({ prompt, results }) =>
    results.length > 0 ? step.say(`It said: ${results[0].trim().split("\n").at(-1)}`) : step.shell(prompt);
  const codex = await startScriptedCodex({ toolStyle: "direct", script });
  onTestFinished(codex.close);
  const env = { ...commandFor(codex).options.env, PORT: "0", DATA_DIR: scratchFolder(), PASSWORD };
  const server = await listening(node("express", ["server.js"], { env }));
  onTestFinished(server.close);
  const { page, context, button, send, answered, sees, field } = await openTab(server.url);
  const get = (path) => context.request.get(`${server.url}/api/agent${path}`);
  const titles = async () => (await (await get("/threads")).json()).threads.map(({ title }) => title);

  async function signIn(name) {
    await page.getByLabel("Name", { exact: true }).fill(name);
    await page.getByLabel("Password").fill(PASSWORD);
    await button("Sign in").click();
    await button("Sign out").waitFor();
  }
  async function inNewThread(command, output) {
    const before = page.url();
    await page.locator("#new-thread").click();
    await page.waitForURL(({ href }) => href !== before);
    await page.locator(`codex-chat[thread="${page.url().split("thread=")[1]}"]`).waitFor();
    await send(command);
    await answered(`It said: ${output}`);
  }
  async function addProject(name) {
    await page.getByLabel("New project").fill(name);
    await button("Add").click();
    await page.locator('#projects [aria-current="true"]', { hasText: name }).waitFor();
  }

  // A project's threads share its files, and another project has its own.
  await signIn("first");
  await addProject("shop");
  await inNewThread("echo tea | tee stock", "tea");
  await inNewThread("cat stock", "tea");
  await expect.poll(() => page.locator("#threads a").allTextContents()).toEqual(["cat stock", "echo tea | tee stock"]);
  await expectAccessible(page);
  await addProject("blog");
  await inNewThread("cat stock || echo none", "none");
  const [{ id }] = (await (await get("/threads")).json()).threads;
  const log = await (await get(`/threads/${id}/events`)).text();
  expectValidStream([...log.matchAll(/^data: (.*)$/gm)].map(([, json]) => JSON.parse(json)));

  // A thread of no project is refused in the app's own words, on the chat page as in the element.
  const chatPage = chatIn(await context.newPage());
  await chatPage.page.goto(`${server.url}/api/agent`);
  await chatPage.page.getByRole("link", { name: "cat stock", exact: true }).waitFor();
  await chatPage.send("true");
  await chatPage.page.getByText("No such project.").first().waitFor();
  await page.goto(`${server.url}/#project=blog&thread=made-up`);
  await page.locator('codex-chat[thread="made-up"]').waitFor();
  await send("true");
  await sees("No such project.");
  expect(await titles()).toHaveLength(3);

  // Another port is the same site, so the browser sends the cookie along.
  const elsewhere = await listen(
    () => new Response("<title>Elsewhere</title>", { headers: { "content-type": "text/html" } }),
  );
  const attempts = [
    (url) =>
      void fetch(url, {
        method: "POST",
        mode: "no-cors",
        credentials: "include",
        body: '{"metadata": {"project": "shop"}}',
      }),
    (url) => void document.body.append(Object.assign(document.createElement("iframe"), { src: url })),
    (url) => location.assign(url),
  ];
  async function statusOf(attempt, path) {
    const other = await context.newPage();
    await other.goto(elsewhere.url);
    const url = server.url + path;
    return (await Promise.all([other.waitForResponse(url), other.evaluate(attempt, url)]))[0].status();
  }
  for (const attempt of attempts) {
    // The app's own route shows that the cookie does go along.
    expect(await statusOf(attempt, "/api/projects")).not.toBe(401);
    expect(await statusOf(attempt, "/api/agent/threads")).toBe(403);
  }
  expect(await titles()).toHaveLength(3);

  // Signing out ends the other tab's stream. The next person finds nothing of the first one's, not even a draft.
  await chatPage.field.fill("A private draft");
  await button("Sign out").click();
  await chatPage.page.getByRole("heading", { name: "You are not signed in" }).waitFor();
  await signIn("second");
  await chatPage.page.evaluate(() => dispatchEvent(new Event("focus")));
  expect(await chatPage.field.inputValue()).toBe("");
  await addProject("shop");
  await inNewThread("cat stock || echo empty", "empty");
  await expect.poll(() => chatPage.page.getByRole("link", { name: /stock/ }).count()).toBe(1);
  expect(await field.inputValue()).toBe("");
});
