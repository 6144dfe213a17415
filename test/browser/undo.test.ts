import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { writeFiles } from "../support/home.ts";
import { scratchFolder } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";
import { chatIn, expectAccessible, openChat } from "./chat.ts";

/** The model runs each prompt as a command. */
async function openShell() {
  const chat = await openChat({ codex: { checkpoints: true, dataDir: scratchFolder() } });
  const api = undoClient(chat.server.url);
  let turns = 0;
  chat.model.script = async ({ prompt, results }) => {
    if (results.length > 0) return step.say(`Done ${++turns}.`);
    const [{ id }] = (await api.json("GET", "/threads")).body.threads;
    return [api.checkpointed(id), step.shell(prompt)];
  };
  return {
    ...chat,
    api,
    dialog: chat.page.getByRole("dialog"),
    panel: chat.page.getByRole("tabpanel", { name: "Changes" }),
    rows: () => chat.page.locator(".turn-changes .show").allTextContents(),
    files: () => readdirSync(chat.cwd).sort(),
    read: (name) => readFileSync(path.join(chat.cwd, name), "utf8"),
  };
}

test("a turn's changes and the thread's are shown, undone and redone, and a conflict is explained", async () => {
  const { page, cwd, dialog, panel, button, send, answered, rows, files, read } = await openShell();
  writeFiles(cwd, { "cart.js": "let total = 1;\n" });
  await send("echo 'let total = 2;' > cart.js; echo x > '<b>.txt'");
  await answered("Done 1.");
  await send("echo later > later.txt");
  await answered("Done 2.");
  await expect.poll(rows).toEqual(["2 files changed", "1 file changed"]);

  await button("2 files changed").click();
  await panel.locator("del", { hasText: "let total = 1;" }).waitFor();
  await expect.poll(() => panel.locator(".edit code.subject").allTextContents()).toEqual(["<b>.txt", "cart.js"]);
  await expectAccessible(page);
  await button("Undo this turn").click();
  await dialog.getByText("also undoes one later turn").waitFor();
  await button("Undo all of them").click();
  await expect.poll(rows).toEqual(["Changes to 2 files undone", "Changes to 1 file undone"]);
  expect([files(), read("cart.js")]).toEqual([["cart.js"], "let total = 1;\n"]);
  await expectAccessible(page);

  await page.reload();
  await button("Redo").click();
  await expect.poll(rows).toEqual(["2 files changed", "1 file changed"]);
  expect(read("cart.js")).toBe("let total = 2;\n");

  writeFiles(cwd, { "cart.js": "mine\n" });
  await button("Show all").click();
  await panel.getByText("later.txt").waitFor();
  await button("Undo all").click();
  await button("Undo all of them").click();
  await dialog.getByText("Undo would overwrite other changes").waitFor();
  await expect.poll(() => dialog.getByRole("listitem").allTextContents()).toEqual(["cart.js"]);
  expect(files()).toHaveLength(3);
  await expectAccessible(page);
  await button("Undo only the rest").click();
  await expect.poll(files).toEqual(["cart.js"]);
  expect(read("cart.js")).toBe("mine\n");
  await expect.poll(rows).toEqual(["Partly undone: 1 of 2 files kept", "Changes to 1 file undone"]);
});

test("regenerating and editing offer to undo first", async () => {
  const { page, dialog, button, send, answered, files, read, model } = await openShell();
  await send("echo line >> log.txt");
  await answered("Done 1.");

  await button("Regenerate").click();
  await dialog.getByRole("button", { name: "Cancel" }).click();
  await button("Regenerate").click();
  await dialog.getByRole("button", { name: "Regenerate" }).click();
  await answered("Done 2.");
  expect([read("log.txt"), model.requests.length]).toEqual(["line\n", 4]);

  await button("Regenerate").click();
  await dialog.getByRole("checkbox").uncheck();
  await dialog.getByRole("button", { name: "Regenerate" }).click();
  await answered("Done 3.");
  expect(read("log.txt")).toBe("line\nline\n");

  await page.locator(".prompt").hover();
  await button("Edit message").click();
  await page.getByRole("textbox", { name: "Edited message" }).fill("touch other.txt");
  await button("Send again").click();
  await dialog.getByRole("button", { name: "Send again" }).click();
  await answered("Done 4.");
  expect(files()).toEqual(["other.txt"]);
});

test("another tab's rows, count and open list follow an undo, also one that it missed", async () => {
  const { page, context, cwd, api, dialog, panel, button, send, answered, rows } = await openShell();
  await send("echo one > one.txt");
  await answered("Done 1.");
  const other = chatIn(await context.newPage());
  await other.page.goto(page.url());
  await button("Changes").click();
  await panel.getByText("one.txt").waitFor();

  await other.button("Undo").click();
  await panel.getByText("No files are changed.").waitFor();
  expect(await button("Undo all").count()).toBe(0);
  await page.keyboard.press("Escape");
  expect([await rows(), await button("Changes").count()]).toEqual([["Changes to 1 file undone"], 0]);

  await context.setOffline(true);
  await button("Redo").click();
  await dialog.getByText("Redo did not work").waitFor();
  await button("Close").click();
  await api.revert(new URL(page.url()).searchParams.get("thread"), { redo: true });
  await context.setOffline(false);
  await expect.poll(rows).toEqual(["1 file changed"]);
  expect(await button("Changes").textContent()).toBe("Changes1");

  // With its only file in the way, there is no rest to offer.
  writeFiles(cwd, { "one.txt": "mine\n" });
  await button("Undo").click();
  await dialog.getByText("There are no other files to undo.").waitFor();
  await expect.poll(() => dialog.getByRole("button").allTextContents()).toEqual(["Close"]);
  await button("Close").click();

  // A fork has its parent's messages, and none of its checkpoints.
  await button("Fork from here").click();
  await page.getByRole("heading", { name: /\(fork\)/ }).waitFor();
  await answered("Done 1.");
  expect(await button("Undo").count()).toBe(0);
});

test("an undo that could cost the last copy of a file asks first, and keeps it unless told otherwise", async () => {
  const { page, cwd, dialog, button, send, answered, rows, files } = await openShell();
  writeFiles(cwd, { ".gitignore": "*.db\n", "shop.db": "orders" });
  await send("gzip shop.db");
  await answered("Done 1.");
  await expect.poll(rows).toEqual(["1 file changed; 1 more cannot be put back"]);
  await button("Undo").click();
  await dialog.getByText("Undo could lose data").waitFor();
  await expect.poll(() => dialog.getByRole("listitem").allTextContents()).toEqual(["shop.db", "shop.db.gz"]);
  await expect.poll(() => dialog.getByRole("button").allTextContents()).toEqual(["Close"]);
  await expectAccessible(page);
  await button("Close").click();

  // The same question stands before a regeneration, which can go on without that file.
  await button("Regenerate").click();
  await dialog.getByRole("button", { name: "Regenerate" }).click();
  await dialog.getByText("Undo could lose data").waitFor();
  await expect.poll(() => dialog.getByRole("button").allTextContents()).toEqual(["Cancel", "Undo only the rest"]);
  await button("Cancel").click();
  expect(files()).toEqual([".gitignore", "shop.db.gz"]);

  await button("Undo").click();
  await dialog.getByRole("checkbox").check();
  await button("Undo anyway").click();
  await expect.poll(files).toEqual([".gitignore"]);
  await expect.poll(() => page.evaluate(() => document.activeElement.textContent)).toBe("Redo");
});

test("an edit that cannot be sent leaves the files, and undoes them when it can, also after a reload", async () => {
  const { page, cwd, dialog, button, send, sees, answered, files, read } = await openShell();
  await send("touch first.txt; echo agent > both.txt");
  await answered("Done 1.");
  writeFiles(cwd, { "both.txt": "mine\n" });
  await page.route("**/agents/*", (route) => route.abort());
  await page.locator(".prompt").hover();
  await button("Edit message").click();
  await page.getByRole("textbox", { name: "Edited message" }).fill("touch second.txt");
  await button("Send again").click();
  await dialog.getByRole("button", { name: "Send again" }).click();
  await button("Undo only the rest").click();
  await sees("Not sent");
  await page.reload();
  await sees("Not sent");
  expect(files()).toEqual(["both.txt", "first.txt"]);

  await page.unrouteAll();
  await page.evaluate(() => dispatchEvent(new Event("online")));
  await answered("Done 2.");
  expect([files(), read("both.txt")]).toEqual([["both.txt", "second.txt"], "mine\n"]);
});
