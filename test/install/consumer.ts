import { once } from "node:events";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, onTestFinished } from "vitest";
import { ask } from "../support/chat.ts";
import { clientOf, fetchPreview, PROBING_SERVER } from "../support/previews.ts";
import { scratchFolder } from "../support/server.ts";

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const RELEASED = path.join(import.meta.dirname, "fixtures/released");

export const RELEASED_2 = `${RELEASED}-0.2.0`;

/** This process's environment without what pnpm and vitest have added to it, as in a user's own shell. */
export const SHELL = {
  extendEnv: false,
  env: {
    ...Object.fromEntries(
      Object.entries(process.env).filter(
        ([name]) => !/^(npm_|pnpm_|NODE_(ENV|PATH)$|VITEST|CODEX_|OPENAI_)/.test(name),
      ),
    ),
    PATH: process.env.PATH.split(path.delimiter)
      .filter((folder) => !folder.includes("node_modules"))
      .join(path.delimiter),
  },
};

/** An empty project outside the checkout, with these packages installed by npm. */
export async function projectWith(...packages) {
  const cwd = scratchFolder();
  writeFileSync(path.join(cwd, "package.json"), '{"type": "module", "private": true}');
  await execa("npm", ["install", "--prefer-offline", "--no-audit", ...packages], { ...SHELL, cwd });
  return cwd;
}

/** Starts a command that serves the demo with no Codex login, and gives its address. */
export async function startDemo(cwd, file, args) {
  const home = path.join(scratchFolder(), "home");
  mkdirSync(home);
  const env = { ...SHELL.env, CODEX_HOME: home };
  writeFileSync(
    path.join(home, "config.toml"),
    "[features]\nplugins = false\napps = false\n[analytics]\nenabled = false",
  );
  const server = execa(file, [...args, "--port", "0", "--data-dir", path.join(home, "data")], {
    ...SHELL,
    env,
    cwd,
    detached: true,
    reject: false,
    all: true,
  });
  onTestFinished(async () => {
    if (server.exitCode === null) process.kill(-server.pid, "SIGTERM");
    await server;
  });
  let url;
  while (!url) {
    const printed = await Promise.race([once(server.stdout, "data"), server]);
    if (!Array.isArray(printed)) throw new Error(printed.all);
    url = /^http:\/\/127\.0\.0\.1:\d+/m.exec(printed[0])?.[0];
  }
  return url;
}

/** Checks the demo's page and a turn. */
export async function expectDemo(url, route = "/agent") {
  const page = await (await fetch(url)).text();
  for (const script of [/<script[^>]* src="([^"]+)"/.exec(page)[1], "embed.js"]) {
    expect((await fetch(new URL(script, url))).headers.get("content-type")).toContain("javascript");
  }
  const { outcome, calls } = await ask(new HttpAgent({ url: url + route }), "Fix the failing test");
  expect(outcome).toBe("success");
  expect(calls).toContainEqual(
    expect.objectContaining({ name: "shell", result: expect.objectContaining({ status: "completed" }) }),
  );
}

/** The installed command serves the demo, and an agent that works and runs a service on the installed executor. */
export async function expectCommand(cwd) {
  const command = path.join(cwd, "node_modules/.bin/codex-ag-ui");
  const codex = await startScriptedCodex();
  onTestFinished(codex.close);
  writeFileSync(path.join(codex.cwd, "server.cjs"), PROBING_SERVER);
  const farDisk = path.join(codex.home, "../far");
  const builder = {
    ...codex.options,
    workspace: { per: "thread", executor: [command, "executor", "--data-dir", farDisk] },
    services: { dev: { command: ["node", "server.cjs"] } },
  };
  writeFileSync(path.join(cwd, "config.json"), JSON.stringify({ agents: { builder } }));
  const url = await startDemo(cwd, command, ["serve", "--demo", "--config", "config.json"]);
  await expectDemo(url, "/agents/demo");

  const client = await clientOf(url, "site", { agentId: "builder" });
  codex.model.enqueue(step.shell("pwd > where.txt"), step.say("Done."));
  expect((await ask(client, "Build it")).outcome).toBe("success");
  const preview = await client.startService("dev");
  expect((await fetchPreview(preview.url, "/read?it=where.txt")).text).toContain(`${farDisk}/`);
}

/** Type-checks a strict program against the installed adapter, then runs it. It must end without closing its agent. */
export async function expectAdapter(cwd, name) {
  const program = `
    import { CodexAgent, type ShellResult } from "${name}";
    import { BridgeAgent } from "${name}/client";
    import { startScriptedCodex, step } from "${name}/testing";

    // @ts-expect-error: the options are typed.
    export const wrong = () => new CodexAgent({ sandbox: "none" });
    export const remote = () => new BridgeAgent({ url: "http://127.0.0.1:1" });

    const codex = await startScriptedCodex();
    codex.model.enqueue(step.shell("echo installed"), step.say("Done."));
    const agent = new CodexAgent(codex.options);
    agent.addMessage({ id: "1", role: "user", content: "Go" });
    const { newMessages } = await agent.runAgent();
    const result: ShellResult = JSON.parse(String(newMessages.find(({ role }) => role === "tool")?.content));
    console.log(result.output);
    await codex.close();`;
  writeFileSync(path.join(cwd, "main.ts"), program);
  await compile(cwd, "main.ts");
  expect((await execa(process.execPath, ["main.js"], { ...SHELL, cwd, timeout: 60_000 })).stdout).toBe("installed\n");
}

/** Type-checks and runs the programs that were written for 0.1.0 and 0.2.0. */
export async function expectReleased(cwd) {
  for (const folder of [RELEASED, RELEASED_2]) cpSync(folder, cwd, { recursive: true });
  await compile(cwd, "--skipLibCheck", "library.ts", "server.ts", "additions.ts");
  for (const program of ["library.js", "server.js", "additions.js"]) {
    expect((await execa(process.execPath, [program], { ...SHELL, cwd, timeout: 180_000 })).stdout).toBe("done");
  }
}

export function compile(cwd, ...args) {
  const tsc = createRequire(path.join(ROOT, "package.json")).resolve("typescript/bin/tsc");
  const options = ["--strict", "--module", "nodenext", "--target", "es2023", "--types", "node"];
  return execa(process.execPath, [tsc, ...options, "--typeRoots", path.join(ROOT, "node_modules/@types"), ...args], {
    cwd,
  });
}
