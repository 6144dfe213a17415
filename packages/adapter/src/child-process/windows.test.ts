// Windows's rules, on real files and processes of this machine.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import path from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { commandFor } from "./command.ts";
import { environmentFor, homeOf, homeVariables } from "./environment.ts";
import { launch } from "./launch.ts";

function folderWith(files) {
  const root = mkdtempSync(path.join(tmpdir(), "programs-"));
  onTestFinished(() => {
    rmSync(root, { recursive: true });
    vi.unstubAllEnvs();
  });
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), content, { mode: 0o755 });
  }
  return (name = "") => path.join(root, name);
}

const start = (file, cwd, env, platform) =>
  launch({ name: "Claude Code", remedy: "Install it.", file, args: [], cwd, env }, platform);

test.each([
  ["win32", "claude.cmd", (bin) => ({ Path: `;"${bin}";` })],
  ["linux", "claude", (bin) => ({ PATH: `:.:${bin}` })],
])("on %s, a program in the workspace is not taken for the one on the PATH", async (platform, name, envOf) => {
  const at = folderWith({ [`work/${name}`]: "#!/bin/sh\necho planted", [`bin/${name}`]: "#!/bin/sh\necho installed" });
  expect(await text(start("claude", at("work"), envOf(at("bin")), platform).stdout)).toBe("installed\n");

  const { error } = await start("claude", at("work"), envOf(at("empty")), platform).exited;
  expect(error).toMatchObject({ code: "binary_not_found", message: expect.stringContaining("Install it.") });
});

test("a missing program is not a crash, also when it is named by its path", async () => {
  const at = folderWith({});
  expect((await start(at("claude.cmd"), at(), {}, "win32").exited).error.code).toBe("binary_not_found");
});

test("npm's shim is passed over for the script or the program that it would run", async () => {
  const at = folderWith({
    "npm/lib/cli.js": "#!/usr/bin/env node\n",
    "npm/lib/claude.exe": "MZ",
    "node/node.exe": "MZ",
  });
  // What the installed npm writes its shims with.
  const cmdShim = createRequire(realpathSync(commandFor("npm", process.env)[0]))("cmd-shim");
  await cmdShim(at("npm/lib/cli.js"), at("npm/gemini"));
  await cmdShim(at("npm/lib/claude.exe"), at("npm/claude"));
  const env = { Path: `${at("npm")};${at("node")}`, PATHEXT: ".EXE;.CMD" };
  expect(commandFor("gemini", env, "win32")).toEqual([at("node/node.exe"), at("npm/lib/cli.js")]);
  expect(commandFor("claude", env, "win32")).toEqual([at("npm/lib/claude.exe")]);
});

const TASKKILL = '#!/bin/sh\nkill -0 "$2" && echo "$@" > "$0.log"; pkill -KILL -P "$2"; kill -KILL "$2"';

test("Stop ends the whole tree while its root is still alive", async () => {
  const at = folderWith({ "System32/taskkill.exe": TASKKILL, "agent.bat": "#!/bin/sh\nsleep 600 & echo $$; wait" });
  vi.stubEnv("SystemRoot", at());
  const child = start(at("agent.bat"), at(), { PATH: process.env.PATH }, "win32");
  const pid = await new Promise((resolve) => child.stdout.once("data", (data) => resolve(Number(data))));
  await child.end({ signal: "SIGINT", graceMs: 600_000 });
  expect(readFileSync(at("System32/taskkill.exe.log"), "utf8")).toBe(`/pid ${pid} /t /f\n`);
});

test("the number of a program that has ended is left alone", async () => {
  const at = folderWith({ "System32/taskkill.exe": '#!/bin/sh\n: > "$0.log"', "agent.bat": "#!/bin/sh\n" });
  vi.stubEnv("SystemRoot", at());
  const child = start(at("agent.bat"), at(), {}, "win32");
  expect((await child.exited).code).toBe(0);
  await child.end({ signal: "SIGTERM" });
  expect(existsSync(at("System32/taskkill.exe.log"))).toBe(false);
});

test("a scripted program gets a profile of its own", () => {
  expect(homeOf({ env: homeVariables("/scratch", "win32"), inheritEnv: false }, "win32")).toBe("/scratch");
  expect(homeOf({ env: { HOME: "/git-bash", UserProfile: "/profile" } }, "win32")).toBe("/profile");
});

test("a variable is replaced or removed in whatever case it is inherited", () => {
  const namesOf = (env) => Object.keys(environmentFor({ env }, "win32")).filter((name) => /^path$/i.test(name));
  expect(namesOf({ Path: "x" })).toEqual(["Path"]);
  expect(namesOf({ path: undefined })).toEqual([]);
});
