import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { pathsTold, viewImage } from "../support/files.ts";
import { writeFiles } from "../support/home.ts";
import { largePng } from "../support/images.ts";
import { git, makeRepository } from "../support/repository.ts";
import { scratchFolder } from "../support/server.ts";
import { expectAccessible, openChat } from "./chat.ts";

test("a file goes in, and the agent's files and images open at their line and download", async () => {
  const { page, model, cwd, conversation, button, send, answered } = await openChat();
  const viewer = page.getByRole("dialog");
  const downloaded = async () => {
    const [download] = await Promise.all([page.waitForEvent("download"), button("Download").click()]);
    await button("Close").click();
    return [download.suggestedFilename(), readFileSync(await download.path(), "utf8")];
  };
  const script = `<script>document.title = "ran"</script>`;
  writeFiles(cwd, {
    "cart.js": Array.from({ length: 300 }, (_, index) => `export const line${index + 1} = "${index}";`).join("\n"),
    "page.html": script,
    "chart.svg": `<svg xmlns="http://www.w3.org/2000/svg" width="240" height="90">${script}<rect width="160" height="40"/></svg>`,
  });
  writeFileSync(path.join(cwd, "shot.png"), Buffer.from(largePng(1), "base64"));
  const answer = `See [cart.js](${cwd}/cart.js:212), [the copy](copy.zip), [a page](page.html) and [gone](gone.txt).\n\n![Chart](chart.svg)`;
  model.script = (request) =>
    [step.shell(`cp "${pathsTold(request)[0]}" copy.zip`), viewImage("code", "shot.png")][request.results.length] ??
    step.say(answer);

  const archive = "PK\0\0".repeat(5000);
  const chosen = { "sales 2026.zip": archive, "huge.bin": "x".repeat(21e6) };
  const folder = scratchFolder();
  writeFiles(folder, chosen);
  await button("Attach files").waitFor();
  await page.locator("input[type=file]").setInputFiles(Object.keys(chosen).map((name) => path.join(folder, name)));
  await page.getByText("huge.bin is too large").waitFor();
  await send("Copy it");
  await answered("gone");
  await page.reload();
  const widths = () => conversation.locator("img").evaluateAll((all) => all.map((one) => one.naturalWidth));
  await expect.poll(widths).toEqual([2, 240]);

  await button("cart.js").click();
  const [mark, line] = [viewer.locator("mark"), viewer.getByText('"211"', { exact: true })];
  await line.waitFor();
  const [marked, wanted, frame] = await Promise.all([mark, line, viewer].map((one) => one.boundingBox()));
  expect(Math.abs(marked.y - wanted.y)).toBeLessThan(5);
  expect(wanted.y > frame.y && wanted.y < frame.y + frame.height).toBe(true);
  await expectAccessible(page);
  await page.keyboard.press("Escape");

  await button("the copy").click();
  await viewer.getByText("cannot be shown").waitFor();
  expect(await downloaded()).toEqual(["copy.zip", archive]);
  await button("sales 2026.zip").click();
  expect(await downloaded()).toEqual(["sales 2026.zip", archive]);
  await button("a page").click();
  await viewer.getByText(script).waitFor();
  expect(await downloaded()).toEqual(["page.html", script]);
  await button("gone").click();
  await viewer.getByText("not in the conversation's folder").waitFor();
  expect(await page.title()).not.toBe("ran");
});

test("the page shows the setup as it runs, and then the thread's folder and branch", async () => {
  const setup = ["sh", "-c", 'echo added $((40 + 2)) packages; until [ -e "$HOME/go" ]; do sleep 0.05; done'];
  const { page, send, sees, answered, button, cwd, options, server } = await openChat({
    codex: { script: ({ prompt }) => step.say(`Heard ${prompt}`), workspace: { per: "thread", setup } },
  });
  makeRepository(cwd);
  const tag = page.locator(".workspace-tag");
  await send("apples");
  await sees("added 42 packages");
  await sees("Preparing the files");
  writeFiles(options.env.HOME, { go: "" });
  await answered("Heard apples");
  await sees("The files are ready");
  const [{ id }] = (await (await fetch(`${server.url}/threads`)).json()).threads;
  const { folder, branch } = (await (await fetch(`${server.url}/threads/${id}`)).json()).workspace;
  await tag.getByText(branch).waitFor();
  expect(await tag.getByTitle(folder).textContent()).toBe("workspace");
  await expectAccessible(page);

  git(folder, "switch", "--create", "<b>mine</b>");
  await send("pears");
  await tag.getByText("<b>mine</b>").waitFor();
  await page.reload();
  await tag.getByText("<b>mine</b>").waitFor();
  await button("New thread").click();
  await tag.waitFor({ state: "detached" });
});
