import { once } from "node:events";
import { createServer } from "node:net";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test } from "vitest";
import { uniqueSleep } from "../support/processes.ts";
import { folderOf, node } from "./support/process.ts";

/** Starts the script as on a real login: in the workspace, with the Codex of `CODEX_HOME`. */
async function ask(...replies) {
  const codex = await startScriptedCodex();
  onTestFinished(codex.close);
  codex.model.enqueue(...replies);
  const env = { ...codex.options.env, CODEX_HOME: codex.home };
  return { codex, child: node("script", [folderOf("script/ask.js"), "Do", "it"], { cwd: codex.cwd, env }) };
}

test.each([
  ["y", "[completed]\nLinux"],
  ["n", "[declined]"],
])("--scripted needs no account, and takes the answer %s to an approval", async (answer, result) => {
  const { stdout, stderr, exitCode } = await node("script", ["ask.js", "--scripted"], { input: `${answer}\n` });

  expect([stderr, exitCode]).toEqual(["", 0]);
  expect(stdout).toContain(result);
  expect(stdout).toContain("This answer is scripted.");
});

test("a failure is reported by its code and the exit status", async () => {
  const { codex, child } = await ask(step.fail(400, "No such luck."));

  expect(await child).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(/^backend_error: .*No such luck/) });
  expect(codex.model.requests[0].prompt).toBe("Do it");
});

test("Ctrl-C ends the command and the script", async () => {
  const sleep = uniqueSleep();
  const { child } = await ask(step.shell(sleep.command, { yieldMs: 30_000 }));
  // The command starts a moment before Codex tells of it.
  await once(child.stdout, "data");
  await expect.poll(sleep.isRunning).toBe(true);

  child.kill("SIGINT");

  expect((await child).stdout).toContain("[cancelled]");
  await expect.poll(sleep.isRunning).toBe(false);
});

test("the examples' processes are held to 127.0.0.1", async () => {
  const listener = createServer((socket) => socket.end()).listen(0, "127.0.0.2");
  onTestFinished(() => void listener.close());
  await once(listener, "listening");

  const { stderr } = await node("script", [
    "-e",
    `fetch("http://127.0.0.2:${listener.address().port}").catch(() => {})`,
  ]);

  expect(stderr).toBe("Refused a connection to 127.0.0.2");
});
