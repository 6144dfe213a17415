import { expect, test } from "vitest";
import { httpClient, runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { startServer } from "../support/server.ts";
import { expectAccessible, openTab } from "./chat.ts";

/** A page whose server has threads with these titles, the last one on top. */
async function openList(...titles) {
  const { url } = await startServer({ puppet: new Puppet() });
  for (const title of titles) await httpClient(url).run(runInput(title.replaceAll(" ", "-"), title));
  const tab = await openTab(url);
  const row = (title) => tab.page.locator(".thread", { hasText: title });
  return {
    ...tab,
    url,
    row,
    titles: () => tab.page.locator(".thread .subject").allTextContents(),
    /** Presses one of a row's buttons, from the keyboard. */
    async press(title, name) {
      await row(title).getByRole("link").focus();
      await row(title).getByRole("button", { name }).press("Enter");
    },
  };
}

test("a rename or a deletion that does not reach the server says so, and can be tried again as it is", async () => {
  const { page, context, button, press, titles } = await openList("Old", "Doomed");
  const dialog = page.getByRole("dialog");
  await press("Old", "Rename");
  await dialog.getByRole("textbox").fill("A title that took some thought");
  await context.setOffline(true);
  await button("Save").click();
  await dialog.getByRole("alert").getByText("The server does not answer").waitFor();
  await expectAccessible(page);
  await context.setOffline(false);
  await button("Save").click();
  await dialog.waitFor({ state: "detached" });
  expect(await titles()).toContain("A title that took some thought");

  await press("Doomed", "Delete");
  await context.setOffline(true);
  await dialog.getByRole("button", { name: "Delete" }).click();
  await dialog.getByRole("alert").waitFor();
  await context.setOffline(false);
  await dialog.getByRole("button", { name: "Delete" }).click();
  await expect.poll(titles).toEqual(["A title that took some thought"]);
});

test("the focus goes to the neighbour of a thread that is deleted or archived, and a search points to the archive", async () => {
  const { page, button, press, titles } = await openList("Zebra notes", "Second", "Third");
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.title);
  await press("Third", "Delete");
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).press("Enter");
  await expect.poll(focused).toBe("Second");
  await press("Zebra notes", "Archive");
  await expect.poll(titles).toEqual(["Second"]);
  await expect.poll(focused).toBe("Second");
  await press("Second", "Archive");
  await expect.poll(focused).toBe("Threads");

  await page.getByRole("searchbox").fill("zebra");
  await button("Show matches in the archive").click();
  await expect.poll(titles).toEqual(["Zebra notes"]);
  expect(await button("Show matches in the archive").count()).toBe(0);
  expect(await focused()).toBe("Search threads");
});

test("what is unread is the same on a device that is new, and reading it on one clears it on the other", async () => {
  const { page, url, row } = await openList("First", "Second");
  const phone = await openTab(url);
  const unread = (tab) => tab.locator(".thread.unread .subject").allTextContents();
  await expect.poll(() => unread(phone.page)).toEqual(["Second", "First"]);
  await row("Second").getByRole("link").click();
  await expect.poll(() => unread(phone.page)).toEqual(["First"]);
  await expect.poll(() => phone.page.title()).toBe("(1) codex-ag-ui");
  await page.goto(url);
  await expect.poll(() => unread(page)).toEqual(["First"]);
});
