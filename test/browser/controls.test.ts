import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, test } from "vitest";
import { environmentOf } from "../recordings/codex-sessions.ts";
import { chatGptCodex } from "../support/chatgpt.ts";
import { CODEX, dialogue, goalCall, wholeText } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";
import { crashCodex } from "../support/processes.ts";
import { startServer } from "../support/server.ts";
import { echo, expectAccessible, gate, openChat, openTab } from "./chat.ts";

test("completes skills, files and commands from the keyboard, and runs them", async () => {
  const { page, cwd, model, field, button, sees, answered, idle } = await openChat({ codex: { script: echo } });
  writeFiles(cwd, {
    ".agents/skills/haiku/SKILL.md": "---\nname: haiku\ndescription: Writes a <b>haiku</b>.\n---\nFive, seven, five.",
    "src/cart.js": "",
    "docs/my cart.md": "",
  });
  const { keyboard } = page;
  const option = (name) => page.getByRole("option", { name });
  const active = async () => {
    const id = await page.getByRole("combobox", { name: "Message" }).getAttribute("aria-activedescendant");
    return page.locator(`[id="${id}"][aria-selected="true"]`).textContent();
  };
  await button("Plan").waitFor();
  await keyboard.type("Use $hai");
  await option("$haiku Writes a <b>haiku</b>.").waitFor();
  await keyboard.press("Tab");
  await keyboard.type("on @cart");
  await expect.poll(() => page.getByRole("listbox", { name: "Files" }).getByRole("option").count()).toBe(2);
  await keyboard.press("ArrowDown");
  await expect.poll(active).toContain("my cart.md");
  await expectAccessible(page);
  await keyboard.press("Enter");
  await keyboard.type("and @ca");
  await option("cart.js src").click();
  await keyboard.type("@ca");
  await option("cart.js src").waitFor();
  await keyboard.press("Escape");
  expect(await field.inputValue()).toBe('Use $haiku on @"docs/my cart.md" and @src/cart.js @ca');
  await keyboard.press("Enter");
  await answered("Heard");
  expect(wholeText(model.requests[0])).toContain("Five, seven, five.");

  await button("Plan").click();
  await field.pressSequentially("/");
  await option(/^\/review/).waitFor();
  await keyboard.type("compact");
  await keyboard.press("Enter");
  await answered("Earlier messages were summarised");

  await keyboard.type("/review the totals");
  await keyboard.press("Enter");
  await sees("The review is finished.");
  await idle();
  expect(model.requests.at(-1).prompt).toBe("the totals");
  await keyboard.type("/etc/hosts is a file");
  await keyboard.press("Enter");
  await answered("Heard /etc/hosts is a file");
});

test("forks at an answer, keeps a goal in sight, and hands the thread to the terminal", async () => {
  const { page, model, button, send, answered, said } = await openChat({
    codex: { script: echo, toolStyle: "direct" },
  });
  for (const prompt of ["One", "Two"]) {
    await send(prompt);
    await answered(`Heard ${prompt}`);
  }
  await page.getByText("Heard One").hover();
  await button("Fork from here").first().click();
  await page.getByRole("heading", { name: "One (fork)" }).waitFor();
  await page.locator(".sidebar").getByText("One (fork)").waitFor();
  await expect.poll(said).toEqual(["One", "Heard One"]);

  const [never] = gate();
  const aim = [goalCall("create_goal", { objective: "Ship the shop", token_budget: 5000 }), step.wait(never)];
  model.script = (request) => aim.shift() ?? echo(request);
  await send("Aim");
  const goal = page.getByRole("region", { name: "Goal" });
  await goal.getByText("Active").waitFor();
  expect(await button("Continue in the terminal").isDisabled()).toBe(true);
  await expect.poll(() => aim).toEqual([]);
  await button("Stop").click();
  await expect.poll(() => goal.textContent()).toBe("Ship the shopPaused");
  await send("Rest");
  await answered("Heard Rest");
  expect([await goal.count(), dialogue(model.requests.at(-1))]).toEqual([0, ["One", "Heard One", "Aim", "Rest"]]);

  await button("Continue in the terminal").click();
  await page
    .getByRole("dialog")
    .getByText(/codex resume [\da-f-]{36}/)
    .waitFor();
  await expectAccessible(page);
});

test("signs in to Codex, also after a refused code", async () => {
  const { agent, login: openai } = await chatGptCodex({ script: echo, account: null });
  const { url } = await startServer({ codex: agent });
  const { page, button, send, answered } = await openTab(url);
  const dialog = page.getByRole("dialog", { name: "Sign in to Codex" });
  await button("Sign in").click();
  await dialog.getByText("CODE-0001").waitFor();
  expect(await dialog.getByRole("link").getAttribute("href")).toBe(`${openai.url}/codex/device`);
  await expectAccessible(page);
  openai.decide(false);
  await button("Get a new code").click();
  await dialog.getByText("CODE-0002").waitFor();
  openai.decide(true);
  await dialog.getByText("Codex is ready").waitFor();
  await button("Close").click();
  await button("Sign in").waitFor({ state: "detached" });
  await send("Hello");
  await answered("Heard Hello");
});

test("says what a code needs, and signs in without one on the server's own machine", async () => {
  const { agent } = await chatGptCodex({ script: echo, account: null });
  const { page, button, send, answered } = await openTab((await startServer({ codex: agent })).url);
  const dialog = page.getByRole("dialog", { name: "Sign in to Codex" });
  await button("Sign in").click();
  await dialog.getByText("allowed device codes in its security settings").waitFor();
  await button("Sign in without a code").click();
  const link = dialog.getByRole("link", { name: "Open the sign-in page" });
  await link.waitFor();
  await expectAccessible(page);
  await link.click();
  await dialog.getByText("Codex is ready").waitFor();
  await button("Close").click();
  await send("Hello");
  await answered("Heard Hello");
});

test("shows a goal, the end of a command from an earlier turn, and turns made in the Codex CLI", async () => {
  const chat = await openChat({ codex: { toolStyle: "direct" } });
  const { page, model, cwd, conversation, send, answered } = chat;
  model.enqueue(
    step.call("create_goal", { objective: "Ship <b>it</b>", token_budget: 5000 }, "goals"),
    step.call("exec_command", { cmd: "read answer; exit 3", tty: true, yield_time_ms: 250 }),
    step.say("Half done."),
    step.call("update_goal", { status: "complete" }, "goals"),
    step.say("Shipped."),
  );
  await send("Set a goal");
  await answered("Shipped.");
  await expect
    .poll(() => conversation.locator(".goal").allTextContents())
    .toEqual([expect.stringMatching(/^Goal\d+ of 5K tokensCompleteShip <b>it<\/b>$/)]);
  await conversation.getByText("Still running").waitFor();

  const session_id = Number(/session ID (\d+)/.exec(model.requests[2].results.at(-1))[1]);
  model.enqueue(
    step.call("write_stdin", { session_id, chars: "yes\n", yield_time_ms: 30_000 }),
    step.say("It failed."),
  );
  await send("Say yes");
  await answered("It failed.");
  await expect.poll(() => conversation.locator(".command .status").allTextContents()).toEqual(["exit 3", "exit 3"]);
  await chat.sees("Type into a command");

  await crashCodex(chat);
  model.enqueue(step.say("An **aside**."), step.say("Back."));
  const options = { cwd, env: environmentOf(chat), extendEnv: false, stdin: "ignore" };
  await execa(CODEX, ["exec", "--skip-git-repo-check", "resume", "--last", "By the way"], options);
  await send("Go on");
  await answered("Back.");
  expect(await conversation.locator(".outside").textContent()).toBe(
    "Continued outside this chat1 turnBy the wayAn aside.",
  );
  await expectAccessible(page);
});
