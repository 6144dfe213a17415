// examples/app-builder as it is: a real browser, Vite and git, and the real Codex on a scripted model.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { expectAccessible, expectValidThreads, openTab } from "../browser/chat.ts";
import { PNG } from "../support/images.ts";
import { namesUnder, unzipped } from "../support/remotes.ts";
import { git } from "../support/repository.ts";
import { commandFor } from "../support/served-codex.ts";
import { scratchFolder } from "../support/server.ts";
import { folderOf, listening, node } from "./support/process.ts";

/** An installed package, and all that it needs. */
function packagesOf(name) {
  const folder = folderOf(`node_modules/${name}`);
  if (!existsSync(folder)) return [];
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  return [name, ...Object.keys({ ...dependencies, ...optionalDependencies }).flatMap(packagesOf)];
}

/** A `PATH` whose `npm` installs the examples' own Vite, since tests reach no registry. */
function withoutRegistry() {
  const bin = scratchFolder();
  const names = [...new Set(packagesOf("vite"))].join(" ");
  const script = `#!/bin/sh -e
    mkdir -p node_modules/.bin
    ln -s ../vite/bin/vite.js node_modules/.bin/vite
    tar -cC '${folderOf("node_modules")}' ${names} | tar -xC node_modules`;
  writeFileSync(path.join(bin, "npm"), script, { mode: 0o755 });
  return `${bin}:${process.env.PATH}`;
}

test("all its files together are under 150 lines", () => {
  const files = git(
    folderOf("app-builder"),
    "ls-files",
    "--cached",
    "--others",
    "--exclude-standard",
    ":!README.md",
  ).split("\n");
  const text = files.map((file) => readFileSync(folderOf(`app-builder/${file}`), "utf8")).join("");
  expect(files).toContain("server.js");
  expect(text.split("\n").length).toBeLessThan(150);
});

test("an app is shown live as the agent builds it, takes a file, and leaves as a zip and as a branch", async () => {
  const codex = await startScriptedCodex();
  onTestFinished(codex.close);
  const data = scratchFolder();
  const env = { ...commandFor(codex).options.env, PORT: "0", DATA_DIR: data, PATH: withoutRegistry() };
  const server = await listening(node("app-builder", ["server.js"], { env }));
  onTestFinished(server.close);
  const { page, button, send, answered } = await openTab(server.url);
  const preview = page.frameLocator("[title=Preview]");
  const files = () => page.getByRole("navigation", { name: "Files" }).getByRole("link").allTextContents();
  const status = page.locator("aside output");
  async function commit(message) {
    await page.getByLabel("What has changed").fill(message);
    await button("Commit and push").click();
  }

  await expect.poll(() => page.getByTitle("Preview").getAttribute("src")).toMatch(/^http/);
  await preview.getByText("Say what to build").waitFor();
  await expect.poll(files).toEqual(["src/style.css", ".gitignore", "index.html", "package.json"]);
  await expectAccessible(page);
  await commit("Nothing");
  await status.getByText("No file has changed").waitFor();

  const logo = { name: "lögo #1.png", mimeType: "image/png", buffer: Buffer.from(PNG, "base64") };
  await page.getByLabel("Add a file").setInputFiles(logo);
  await expect.poll(files).toContain("public/lögo #1.png");
  codex.model.enqueue(
    step.patch("*** Update File: index.html\n@@\n-  <h1>Say what to build</h1>\n+  <h1>Tea shop</h1><input>"),
    step.shell("ls public > src/images.txt"),
    step.say("It is open."),
    step.shell("echo 'h1 { color: green }' >> src/style.css"),
    step.say("It is green."),
  );
  await send("Build a tea shop");
  await answered("It is open.");
  await preview.getByText("Tea shop").waitFor();
  await expect.poll(files).toContain("src/images.txt");

  // What is typed stays, so the page was not loaded again.
  await preview.getByRole("textbox").fill("Sencha");
  await send("Make it green");
  await answered("It is green.");
  await expect.poll(() => preview.locator("h1").evaluate((h1) => getComputedStyle(h1).color)).toBe("rgb(0, 128, 0)");
  expect(await preview.getByRole("textbox").inputValue()).toBe("Sencha");

  await page.reload();
  await preview.getByText("Tea shop").waitFor();
  async function download(name) {
    const [saved] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name }).click()]);
    return saved.createReadStream();
  }
  expect(Buffer.concat(await (await download("public/lögo #1.png")).toArray())).toEqual(logo.buffer);
  const all = [".gitignore", "index.html", "package.json", "public/lögo #1.png", "src/images.txt", "src/style.css"];
  expect(namesUnder(await unzipped(await download("Download as a zip")))).toEqual(all);

  await commit("Open a tea shop");
  const branch = (await status.getByText("Pushed to").textContent()).replace("Pushed to ", "");
  const pushed = (...args) => git(path.join(data, "apps.git"), ...args);
  expect(pushed("log", "--format=%s", branch)).toBe("Open a tea shop\nBegin");
  expect(pushed("show", `${branch}:src/images.txt`)).toBe("lögo #1.png");
  await expectValidThreads(`${server.url}/api`);

  await page.getByRole("link", { name: "New app" }).click();
  await preview.getByText("Say what to build").waitFor();
  expect(server.errors()).not.toMatch(/error|Refused/i);
});
