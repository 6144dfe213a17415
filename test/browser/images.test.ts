import { expect, test } from "vitest";
import { httpClient, runInput } from "../support/http.ts";
import { imagePart, largePng } from "../support/images.ts";
import { Puppet } from "../support/puppet.ts";
import { JWT_SECRET, listen, startServer, visitorToken } from "../support/server.ts";
import { openTab } from "./chat.ts";

test("a stored image is fetched with the token when it comes into view, and survives an edit", async () => {
  const token = await visitorToken("ann", ["shop"]);
  let server;
  const site = await listen(() => {
    const html = `<!doctype html><html lang="en"><title>Host</title><codex-chat thread="t" style="height: 700px"></codex-chat>
      <script>document.querySelector("codex-chat").token = "${token}"</script>
      <script type="module" src="${server.url}/embed.js"></script>`;
    return new Response(html, { headers: { "content-type": "text/html" } });
  });
  const agent = new Puppet();
  server = await startServer({ shop: { agent, visitors: true } }, { jwtSecret: JWT_SECRET, allowOrigins: [site.url] });
  const photo = (n) => ({
    ...imagePart,
    source: { ...imagePart.source, value: largePng(n) },
    metadata: { filename: `${n}.png` },
  });
  for (let n = 1; n <= 9; n++) {
    const content = [{ type: "text", text: `Photo ${n}\n${".\n".repeat(12)}` }, photo(n)];
    await httpClient(server.url, token).run(
      runInput("t", undefined, { messages: [{ id: `u${n}`, role: "user", content }] }),
    );
  }

  const { page, button, idle } = await openTab();
  let [fetched, offline] = [0, false];
  await page.route("**/images/*", (route) => (offline ? route.abort() : route.continue().then(() => fetched++)));
  const shown = (n) =>
    expect.poll(() => page.getByAltText(`${n}.png`, { exact: true }).evaluate((img) => img.naturalWidth)).toBe(2);
  await page.goto(site.url);
  await shown(9);
  expect(fetched).toBeLessThan(4);

  offline = true;
  await page.getByRole("img", { name: "1.png", exact: true }).scrollIntoViewIfNeeded();
  await button(/^1.png did not load/).waitFor();
  offline = false;
  await button(/^1.png did not load/).click();
  await shown(1);

  await button("Edit message").first().click();
  await page.getByRole("textbox", { name: "Edited message" }).fill("Again");
  await button("Send again").click();
  await expect.poll(() => agent.runs.length).toBe(10);
  expect(agent.runs[9].input.messages).toMatchObject([{ content: [{ text: "Again" }, photo(1)] }]);
  await idle();
});
