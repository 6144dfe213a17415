// The code in docs/site-assistant.md and docs/embed.md, as it stands there.
import { once } from "node:events";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { execa, execaNode } from "execa";
import { build } from "vite";
import { expect, onTestFinished, test } from "vitest";
import { JWT_SECRET, listen, scratchFolder, startServe } from "../support/server.ts";
import { expectValidThreads, openTab } from "./chat.ts";
import { siteWithBridge } from "./site.ts";

const ROOT = path.join(import.meta.dirname, "../..");
const site = siteWithBridge();

/** The code block that begins with the file's name. */
function codeOf(page, file) {
  const text = readFileSync(path.join(ROOT, "docs", page), "utf8");
  return text.split(/^```\w*\n/m).find((block) => block.startsWith(`// ${file}\n`));
}

/** A project with these files, and with packages that are linked to folders of the repository. */
function project(files, packages) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(path.join(folder, name), text);
  for (const [name, from] of Object.entries(packages)) {
    const link = path.join(folder, "node_modules", name);
    mkdirSync(path.dirname(link), { recursive: true });
    symlinkSync(path.join(ROOT, from), link);
  }
  return folder;
}
const installedIn = (folder, ...names) =>
  Object.fromEntries(names.map((name) => [name, `${folder}/node_modules/${name}`]));

test("the task page puts an assistant on a site, and a visitor's cookie brings their conversation back", async () => {
  const { model, home, options, close } = await startScriptedCodex();
  onTestFinished(close);
  const free = await listen(() => new Response());
  free.close();
  const here = (file) =>
    codeOf("site-assistant.md", file)
      .replaceAll("http://localhost:3000", free.url)
      .replace("port: 3000", `port: ${new URL(free.url).port}`);
  const folder = project(
    { "bridge.config.mjs": here("bridge.config.mjs") },
    installedIn("test", "hono", "@hono/node-server"),
  );
  const secret = { CODEX_AG_UI_JWT_SECRET: JWT_SECRET };
  const env = { ...options.env, ...secret, CODEX_HOME: home };
  const { url } = await startServe(["--config", path.join(folder, "bridge.config.mjs")], { env });
  writeFileSync(path.join(folder, "site.mjs"), here("site.mjs").replace("http://127.0.0.1:8787", url));
  const shop = execaNode("site.mjs", { cwd: folder, env: secret, nodeOptions: [], reject: false });
  onTestFinished(() => void shop.kill());
  await once(shop.stdout, "data");

  const phone = { viewport: { width: 390, height: 800 }, isMobile: true };
  const { page, context, button, send, answered, said } = await openTab(free.url, phone);
  expect(await page.evaluate("innerWidth")).toBe(390);
  model.enqueue(step.say("Try Sencha."));
  await button("Chat").click();
  await page.getByRole("dialog", { name: "Shop assistant" }).getByText("An AI answers here").waitFor();
  await send("Which tea?");
  await answered("Try Sencha.");
  expect(JSON.stringify(model.requests[0].body)).toContain("assistant of a tea shop");

  // An error page is no token, and is not remembered.
  await page.route("**/chat-token", (route) => route.fulfill({ status: 502, body: "<h1>Bad Gateway</h1>" }));
  await page.reload();
  await page.getByRole("alert").getByText("The assistant is not available").waitFor();
  await page.unrouteAll();
  await page.evaluate(() => dispatchEvent(new Event("focus")));
  await answered("Try Sencha.");
  await expectValidThreads(url, await page.evaluate(async () => (await fetch("/chat-token")).text()));

  // Someone else signs in, in another tab.
  await context.addCookies([{ name: "visitor", value: "another", url: free.url }]);
  await page.evaluate(() => dispatchEvent(new Event("focus")));
  await page.getByText("How can I help?").waitFor();
  expect(await said()).toEqual([]);
});

test("the date picker answers its call with the whole date that is typed", async () => {
  const { page, send, answered } = await site.open(`<codex-chat token="${await site.tokenOf("picker")}"></codex-chat>`);
  site.model.enqueue(step.tool("pick_day", {}), step.say("Booked."));
  await page.getByText("How can I help?").waitFor();
  await page.evaluate(codeOf("embed.md", "pick-day.js"));
  await send("Deliver it");
  await page.getByLabel("Delivery day").pressSequentially("01022030");
  await page.keyboard.press("Enter");
  await answered("Booked.");
  expect(site.model.requests.at(-1).results).toEqual(['{"day":"2030-01-02"}']);
  expect(await page.getByLabel("Delivery day").isDisabled()).toBe(true);
});

test("the React recipe has types, and its first turn has tools though React ran first. Without it, the element warns", async () => {
  const folder = project(
    {
      "assistant.tsx": codeOf("embed.md", "assistant.tsx"),
      "main.tsx": `import { StrictMode } from "react";
        import { createRoot } from "react-dom/client";
        import { flushSync } from "react-dom";
        import { Assistant } from "./assistant";
        // @ts-expect-error A tool needs a description.
        const hasty = <codex-chat hidden tools={[{ name: "paint" }]} />;
        const app = <StrictMode><Assistant token="${await site.tokenOf("react")}" />{hasty}</StrictMode>;
        flushSync(() => createRoot(document.querySelector("main")!).render(app));
        addEventListener("codex-thread", ({ detail }) => detail.threadId.length);
        document.querySelector("codex-chat")?.threadId?.length;`,
    },
    installedIn("packages/demo-web", "react", "react-dom", "@types/react", "@types/react-dom"),
  );
  // Copied, since TypeScript would look for React beside the target of a link.
  for (const file of ["package.json", "packages/server/dist/web/embed.d.ts"])
    cpSync(path.join(ROOT, file), path.join(folder, "node_modules/codex-ag-ui", file));
  const flags = "--noEmit --strict --jsx react-jsx --module preserve --skipDefaultLibCheck main.tsx".split(" ");
  const checking = execa(path.join(ROOT, "node_modules/.bin/tsc"), flags, { cwd: folder, reject: false });
  const bundle = { write: false, minify: false, rolldownOptions: { input: path.join(folder, "main.tsx") } };
  const { output } = await build({ root: folder, configFile: false, logLevel: "error", build: bundle });
  site.files["/main.js"] = output[0].code;
  expect(await checking).toMatchObject({ stdout: "", exitCode: 0 });

  const { page, send, answered } = await site.open(
    '<main></main><script type="module" src="/main.js"></script>',
    "var warnings = []; console.warn = (text) => warnings.push(text);",
  );
  site.model.enqueue(step.tool("paint", { colour: "green" }), step.say("Painted."));
  await send("Make it green");
  await answered("Painted.");
  const heading = page.getByRole("heading", { name: "Painted." });
  expect(await heading.evaluate((one) => one.style.color)).toBe("green");
  expect(await page.evaluate("warnings")).toEqual([expect.stringMatching(/"tools" is a property.*React 19/)]);
});
