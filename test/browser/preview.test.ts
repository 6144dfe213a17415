// A real Vite app, which the agent changes while a browser shows it.

import { cpSync, existsSync, readFileSync, realpathSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { afterAll, expect, test } from "vitest";
import { launchChromium, openPage } from "../support/browser.ts";
import { realCodex } from "../support/codex.ts";
import { executorCommand } from "../support/executors.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient, runInput } from "../support/http.ts";
import { clientOf } from "../support/previews.ts";
import { JWT_SECRET, listen, scratchFolder, startServer, visitorToken } from "../support/server.ts";

const APP = {
  "package.json": JSON.stringify({ type: "module", scripts: { dev: "node node_modules/vite/bin/vite.js" } }),
  "index.html": '<h1></h1><input><script type="module" src="/main.js"></script>',
  "title.js": 'export default "Before";',
  "main.js": `
    import title from "./title.js";
    const show = (text) => (document.querySelector("h1").textContent = text);
    show(title);
    import.meta.hot.accept("./title.js", (changed) => show(changed.default));`,
  // A login, to see that its cookie is kept in a frame on another site.
  "vite.config.js": `
    const login = (request, response) => response.setHeader("set-cookie", "user=ann; SameSite=Lax").end(request.headers.cookie);
    export default { plugins: [{ name: "login", configureServer: ({ middlewares }) => void middlewares.use("/login", login) }] };`,
};

/** More options of `workspace`, for each place where a thread can work. */
const PLACES = {
  "on the server's machine": () => ({}),
  "on an executor": (far) => ({ executor: executorCommand(far), executorTimeoutMs: 60_000 }),
};

const browser = await launchChromium();
afterAll(() => browser.close());

/** Copies a package that the chat is built with, and those that it needs, as `npm install` would. */
function install(name, project, from = path.join(import.meta.dirname, "../../node_modules")) {
  const target = path.join(project, "node_modules", name);
  if (existsSync(target) || !existsSync(path.join(from, name))) return;
  const source = realpathSync(path.join(from, name));
  cpSync(source, target, { recursive: true });
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync(path.join(source, "package.json"), "utf8"));
  for (const needed of Object.keys({ ...dependencies, ...optionalDependencies }))
    install(needed, project, source.slice(0, -name.length));
}

test.each(Object.keys(PLACES))("an isolated visitor sees the agent's change by hot reload, %s", async (place) => {
  const { newAgent, model, cwd } = await realCodex({ sandbox: "isolated" });
  writeFiles(cwd, APP);
  const installed = scratchFolder();
  install("vite", installed);
  const setup = ["cp", "-r", path.join(installed, "node_modules"), "."];
  const agent = newAgent({
    dataDir: path.join(cwd, "../data"),
    workspace: { per: "thread", setup, ...PLACES[place](path.join(cwd, "../far")) },
    services: { dev: { command: ["npm", "run", "dev"] } },
  });
  const server = await startServer({ builder: { agent, visitors: true } }, { jwtSecret: JWT_SECRET });
  const token = await visitorToken("ann", ["builder"]);
  const client = await clientOf(server.url, "app", { token });
  const write = (text) => {
    model.enqueue(step.shell(`echo 'export default ${text}' > title.js`), step.say("Done."));
    return httpClient(server.url, token).run(runInput("app", "Change the title"));
  };

  const { url } = await client.startService("dev");
  const host = await listen(
    () => new Response(`<iframe src="${url}"></iframe>`, { headers: { "content-type": "text/html" } }),
  );
  const { page, problems } = await openPage(browser);
  const connected = page.waitForEvent("console", (message) => message.text().includes("[vite] connected"));
  await page.goto(host.url);
  await connected;
  const [, preview] = page.frames();
  await expect.poll(() => preview.textContent("h1")).toBe("Before");
  await preview.fill("input", "Typed");

  await write('"After"');
  await expect.poll(() => preview.textContent("h1")).toBe("After");
  expect(await preview.inputValue("input")).toBe("Typed");
  const login = () => preview.evaluate(async () => (await fetch("/login")).text());
  expect([await login(), await login()]).toEqual(["", "user=ann"]);
  expect(problems).toEqual([]);

  await write('"Broken"; import "./missing.js"');
  await expect
    .poll(async () => (await client.readService("dev")).output, { interval: 500 })
    .toMatch(/Failed to resolve import "\.\/missing\.js"/);
  await page.context().close();
});
