import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, startServe } from "../support/server.ts";
import { expectAccessible, expectValidThreads, openTab } from "./chat.ts";

test("with no login, serve --demo runs real commands and edits a real file, and each suggested prompt does what it says", async () => {
  // As with nvm, the demo's Node is on no PATH but the server's own. This one leaves a mark where it runs.
  const bin = scratchFolder();
  writeFileSync(path.join(bin, "node"), `#!/bin/sh\n: > ran-here\nexec "${process.execPath}" "$@"\n`, { mode: 0o755 });
  const { url } = await startServe(["--demo"], { env: { PATH: `${bin}${path.delimiter}${process.env.PATH}` } });
  const { page, conversation, button, send, sees, answered, unfold } = await openTab(url);
  await sees("Scripted demo");
  expect(await page.getByLabel("Agent").inputValue()).toBe("demo");
  const prompts = await page.getByRole("list", { name: "Suggestions" }).getByRole("button").allTextContents();
  const [fix, build, approval, theme, state, subagent, explain, report, ...others] = prompts;
  expect(others).toEqual([]);
  await expectAccessible(page);

  await button(fix).click();
  await answered("all 3 tests pass");
  await unfold();
  await expect.poll(() => conversation.locator(".command .status").allTextContents()).toEqual(["exit 1", "exit 0"]);
  await button("1 failed").click();
  await sees("expected 2700, got 2990");
  const { messages } = await (await fetch(`${url}/threads/${new URL(page.url()).searchParams.get("thread")}`)).json();
  const { cwd } = JSON.parse(messages.find(({ toolCalls }) => toolCalls).toolCalls[0].function.arguments);
  expect(readFileSync(path.join(cwd, "src/cart.js"), "utf8")).toContain("Math.round(sum * (1 - percentOff / 100))");
  expect(existsSync(path.join(cwd, "ran-here"))).toBe(true);
  await button("cart.js").click();
  await page.getByRole("dialog").getByText("percentOff / ").waitFor();
  await button("Close").click();
  await button("Undo").click();
  await button("Redo").waitFor();
  expect(readFileSync(path.join(cwd, "src/cart.js"), "utf8")).toContain("sum - percentOff");
  await button("Redo").click();
  await button("Undo").waitFor();

  await send(approval);
  await button("Approve").waitFor();
  expect(existsSync(path.join(cwd, "../cart.backup.js"))).toBe(false);
  await button("Approve").click();
  await answered("You approved");
  expect(existsSync(path.join(cwd, "../cart.backup.js"))).toBe(true);

  await send(theme);
  await answered("it is now dark");
  expect(await page.locator("html").getAttribute("data-theme")).toBe("dark");

  await send(state);
  await answered("ticked off its first item");
  await button("Inspector").click();
  await button("State").click();
  expect(JSON.parse(await page.getByLabel("Inspector").locator("pre").textContent()).todos).toMatchObject([
    { done: true },
    { done: false },
  ]);
  await button("Close inspector").click();

  await send(subagent);
  await answered("The sub-agent has finished");
  await button("Regenerate").click();
  await button("Ask again").click();
  const nested = page.locator(".exchange.last .subagent", { hasText: /scout_2.*exports\.js.*exit 0.*two functions/s });
  await nested.waitFor();
  await page.reload();
  await nested.waitFor();

  await send(explain);
  await answered("Reload the page in the middle");
  await send(report);
  await answered("Tea sells best");
  await expect.poll(() => page.getByAltText("Sales by item").evaluate((image) => image.naturalWidth)).toBe(340);
  await button("totals.csv").click();
  await page.getByRole("dialog").getByText("tea,50").waitFor();
  await button("Close").click();
  await send("What is the weather?");
  await answered("npx @openai/codex login");

  await button("Plan").click();
  await send("Plan something");
  await page.getByRole("radio", { name: "Sales tax" }).check();
  await button("Answer").click();
  await answered("a failing test for sales tax");

  await button("New thread").click();
  await button(fix).click();
  await answered("all 3 tests pass");
  await unfold();
  await sees("put the bug back");
  await expect
    .poll(() => conversation.locator(".command .status").allTextContents())
    .toEqual(["exit 0", "exit 1", "exit 0"]);

  await send(build);
  await answered("The shop is live");
  await page.frameLocator("iframe").getByRole("button", { name: "Add Oolong" }).waitFor();
  await page.getByRole("tab", { name: "Changes" }).click();
  await button("Comment on line 1").first().click();
  await page.keyboard.type("Shorter, please.");
  await button("Send to the agent").click();
  await answered("Your comments have come as one message");

  await page.getByLabel("Agent").selectOption("codex");
  await expect.poll(() => page.getByRole("alert").textContent()).toMatch(/not logged in.*codex login/s);
  await expectValidThreads(url);
});
