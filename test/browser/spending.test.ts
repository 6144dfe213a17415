import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { JWT_SECRET, listen, startServer, visitorToken } from "../support/server.ts";
import { expectAccessible, openChat, openTab } from "./chat.ts";

test("the embed shows its agent's name, no reasoning, and a used-up budget as a note that keeps the message", async () => {
  const { agent, model } = await realCodex({ workspace: false });
  const { url } = await startServer(
    { support: { agent, displayName: "Shop assistant", showVisitors: { reasoning: false } } },
    { jwtSecret: JWT_SECRET, allowOrigins: ["*"], limits: { tokensPerDayPerUser: 100 } },
  );
  const chat = `<codex-chat mode="floating" open token="${await visitorToken("ann", ["support"])}"></codex-chat>`;
  const html = `<!doctype html><html lang="en"><title>Shop</title>${chat}<script type="module" src="${url}/embed.js"></script>`;
  const site = await listen(() => new Response(html, { headers: { "content-type": "text/html" } }));
  const { page, field, send, answered, conversation } = await openTab(site.url);
  await page.getByRole("dialog", { name: "Shop assistant" }).getByText("Shop assistant").waitFor();

  model.enqueue([step.think("No more than 10% off."), step.say("Hello.")]);
  await send("Hi");
  await answered("Hello.");
  expect(await conversation.locator(".reasoning").count()).toBe(0);
  await send("One more thing");
  expect(await conversation.getByRole("status").textContent()).toMatch(
    /^That is all for todayYou have reached today's limit for this assistant\. Please come back in /,
  );
  expect(await field.inputValue()).toBe("One more thing");
  await expectAccessible(page);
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
