import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { Hono } from "hono";
import { expect, test } from "vitest";
import { listen, TOKEN } from "../support/server.ts";
import { echo, expectAccessible, gate, openChat } from "./chat.ts";

test("threads have addresses, and are searched, renamed, archived and deleted", async () => {
  const { page, button, send, answered, said } = await openChat({ codex: { script: echo } });
  const links = page.getByRole("navigation").getByRole("link");
  const listed = () => expect.poll(() => links.allTextContents());
  const act = async (title, action) => {
    const row = page.getByRole("navigation").getByRole("listitem").filter({ hasText: title });
    await row.hover();
    await row.getByRole("button", { name: action }).click();
  };
  await send("apples");
  await answered("Heard apples");
  const first = page.url();
  await button("New thread").click();
  await send("pears");
  await answered("Heard pears");
  await listed().toEqual(["pears", "apples"]);

  await links.last().click();
  await answered("Heard apples");
  expect(page.url()).toBe(first);
  await page.goBack();
  await answered("Heard pears");
  expect(await said()).toEqual(["pears", "Heard pears"]);

  await page.getByLabel("Search threads").fill("appl");
  await listed().toEqual(["apples"]);
  await page.getByLabel("Search threads").clear();
  await act("pears", "Rename");
  await page.getByRole("textbox", { name: "Title" }).fill("<b>Fruit</b>");
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: "<b>Fruit</b>" }).waitFor();

  await act("apples", "Archive");
  await listed().toEqual(["<b>Fruit</b>"]);
  await act("Fruit", "Delete");
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await page.getByText("No threads yet.").waitFor();
  await expect.poll(said).toEqual([]);
  await button("Archived").click();
  await listed().toEqual(["apples"]);
});

test("a reload, a visit to another thread and a lost connection all come back to the live answer", async () => {
  const { page, context, model, server, button, send, sees, answered, said } = await openChat();
  const [[second, saySecond], [third, sayThird]] = [gate(), gate()];
  const words = Array.from({ length: 150 }, (_, at) => `w${at}`).join(" ");
  model.enqueue([
    step.say(words, { delayMs: 15 }),
    step.wait(second),
    step.say("Second."),
    step.wait(third),
    step.say("Third."),
  ]);
  await send("Talk");
  await sees("w2");
  await page.reload();
  await sees("w149");
  await button("New thread").click();
  await page.getByRole("link", { name: "Talk" }).click();
  await button("Stop").waitFor();
  saySecond();
  await sees("Second.");

  await context.setOffline(true);
  server.server.closeAllConnections();
  await page.getByRole("alert").getByText("Reconnecting").waitFor();
  sayThird();
  await context.setOffline(false);
  await answered("Third.");
  expect(await said()).toEqual(["Talk", words, "Second.", "Third."]);
  expect(await page.getByRole("alert").count()).toBe(0);
});

test("a failed turn can be tried again, and a message that cannot be sent is kept", async () => {
  const { page, context, model, button, send, answered, said } = await openChat();
  model.enqueue(step.fail(400, "The model is out to lunch."), step.say("Back now."), step.say("Got it."));
  await send("Hello");
  await answered("out to lunch");
  await page.reload();
  await answered("out to lunch");
  await expectAccessible(page);
  await button("Try again").click();
  await answered("Back now.");

  await context.setOffline(true);
  await send("Are you there?");
  await answered("The connection was lost");
  await context.setOffline(false);
  await answered("Got it.");
  expect(await said()).toEqual(["Hello", "Back now.", "Are you there?", "Got it."]);
});

test("a plain AG-UI agent gets a plain chat, and an activity that cannot be shown spares the rest", async () => {
  const remote = await listen(async (request) => {
    const { threadId, runId } = await request.json();
    const events = [
      { type: "RUN_STARTED", threadId, runId },
      { type: "ACTIVITY_SNAPSHOT", messageId: "odd", activityType: "plan", content: { steps: [null] } },
      { type: "ACTIVITY_SNAPSHOT", messageId: "own", activityType: "weather_map", content: { city: "Oslo" } },
      { type: "TEXT_MESSAGE_CHUNK", messageId: "text", role: "assistant", delta: "It is snowing." },
      { type: "RUN_FINISHED", threadId, runId },
    ];
    const body = events.map((event) => `data: ${JSON.stringify(event)}\n\n`).join("");
    return new Response(body, { headers: { "content-type": "text/event-stream" } });
  });
  const { page, button, send, sees, answered } = await openChat({
    agents: () => ({ remote: new HttpAgent({ url: remote.url }) }),
  });
  await page.getByLabel("Agent").selectOption("remote");
  expect(await page.locator(".toolbar").getByRole("button").count()).toBe(1);
  await send("Weather?");
  await answered("It is snowing.");
  await sees("Could not be shown");
  await button("Weather map").click();
  await sees("Oslo");
});

test("mounted under a path and behind a token, the page asks for it once", async () => {
  const { page, server, button, send, answered } = await openChat({
    codex: { script: echo },
    server: { token: TOKEN },
  });
  const site = await listen(new Hono().mount("/tools/chat", server.app.fetch).fetch);
  await page.goto(`${site.url}/tools/chat/`);
  await page.getByLabel("Token").fill("wrong");
  await button("Continue").click();
  await page.getByRole("alert").getByText("did not accept").waitFor();
  await expectAccessible(page);
  await page.getByLabel("Token").fill(` ${TOKEN} `);
  await button("Continue").click();
  await send("hello");
  await answered("Heard hello");
  await page.reload();
  await answered("Heard hello");
  expect(page.url()).toMatch(/\/tools\/chat\/\?thread=\w+$/);
});

test("the chat calls agents by their names, and offers no retry of a turn that the budget stopped", async () => {
  const { page, model, send, sees, button } = await openChat({
    agents: ({ agent }) => ({ codex: { agent, displayName: "Coder" }, other: agent }),
    server: { limits: { tokensPerDay: 100 } },
  });
  await expect.poll(() => page.getByLabel("Agent").locator("option").allTextContents()).toEqual(["Coder", "other"]);
  model.enqueue(step.shell("true"), step.wait());
  await send("Go");
  await sees("This assistant has reached its limit for today.");
  expect(await page.getByTitle("Agent").first().textContent()).toBe("Coder");
  expect(await button("Try again").count()).toBe(0);
});
