import { appendFileSync, cpSync, mkdtempSync, rmSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { answer, ask } from "../support/chat.ts";
import { processesOf } from "../support/processes.ts";
import { listen, scratchFolder } from "../support/server.ts";
import { folderOf, GUARD, listening, node } from "./support/process.ts";

const NEXT = folderOf("node_modules/next/dist/bin/next");
const timeout = 600_000;

/** A copy of the example, beside it, to build and edit. */
async function copyOfExample() {
  const app = mkdtempSync(folderOf("next-"));
  onTestFinished(() => rmSync(app, { recursive: true, force: true, maxRetries: 5 }));
  cpSync(folderOf("next"), app, { recursive: true, filter: (file) => path.basename(file) !== ".next" });
  const codex = await startScriptedCodex();
  onTestFinished(codex.close);
  const env = {
    ...codex.options.env,
    CODEX_HOME: codex.home,
    WORKSPACE: codex.cwd,
    NEXT_TELEMETRY_DISABLED: "1",
    COPILOTKIT_TELEMETRY_DISABLED: "true",
    // Next's own child processes stay on loopback too, and no `codex` on the PATH stands in for a missing one.
    NODE_OPTIONS: `--import ${GUARD}`,
    PATH: "/usr/bin:/bin",
  };
  async function serve(args, more, cwd = app) {
    const server = await listening(node("next", args, { cwd, env: { ...env, ...more } }));
    onTestFinished(server.close);
    await expect.poll(() => fetch(`${server.url}/api/copilotkit/info`), { timeout }).toMatchObject({ status: 200 });
    return { ...server, client: new HttpAgent({ url: `${server.url}/api/copilotkit/agent/default/run` }) };
  }
  return { ...codex, app, env, serve };
}

async function freePort() {
  const { url, close } = await listen(() => new Response());
  close();
  return new URL(url).port;
}

test("under next dev, an edit starts no second Codex and loses no waiting turn", { timeout }, async () => {
  const { app, serve, model, home } = await copyOfExample();
  const { url, client } = await serve([NEXT, "dev", "--hostname", "127.0.0.1", "--port", await freePort()]);
  const codexes = () => processesOf(home).flatMap(({ pid, args }) => (args.includes("app-server") ? pid : []));
  model.enqueue(step.shell("echo kept", { escalate: "May I?" }), step.say("Done."));
  expect((await ask(client, "Go")).outcome).toBe("interrupt");
  const before = codexes();
  expect(before).toHaveLength(1);

  const route = path.join(app, "app/api/copilotkit/[[...path]]/route.ts");
  appendFileSync(route, 'export const PUT = () => new Response("edited");\n');
  const put = async () => (await fetch(`${url}/api/copilotkit`, { method: "PUT" })).text();
  await expect.poll(put, { timeout: 120_000 }).toBe("edited");

  expect(await answer(client, { approved: true })).toMatchObject({ text: "Done.", results: [{ output: "kept\n" }] });
  expect(codexes()).toEqual(before);
});

test("a standalone build runs Codex outside the project, and says what to add if it lacks it", {
  timeout,
}, async () => {
  const { app, env, serve, model, home } = await copyOfExample();
  const built = await node("next", [NEXT, "build"], { cwd: app, env, all: true });
  expect(built.exitCode, built.all).toBe(0);
  const deployed = path.join(scratchFolder(), "standalone");
  await execa("mv", [path.join(app, ".next/standalone"), deployed]);
  const start = async () =>
    serve([path.join(path.basename(app), "server.js")], { HOSTNAME: "127.0.0.1", PORT: await freePort() }, deployed);

  const whole = await start();
  model.enqueue(step.shell("echo deployed"), step.say("Done."));
  expect(await ask(whole.client, "Go")).toMatchObject({ text: "Done.", results: [{ output: "deployed\n" }] });
  const foreign = await fetch(`${whole.url}/api/copilotkit/info`, { headers: { origin: "http://127.0.0.1:1" } });
  expect(foreign.status).toBe(403);
  await whole.close();
  await expect.poll(() => processesOf(home)).toEqual([]);

  rmSync(path.join(deployed, "node_modules/@openai"), { recursive: true });
  expect((await ask((await start()).client, "Go")).terminal).toMatchObject({
    code: "binary_not_found",
    message: expect.stringMatching(/serverExternalPackages.*outputFileTracingIncludes/),
  });
});
