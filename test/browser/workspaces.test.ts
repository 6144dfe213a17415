import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { writeFiles } from "../support/home.ts";
import { git, makeRepository } from "../support/repository.ts";
import { expectAccessible, openChat } from "./chat.ts";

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
