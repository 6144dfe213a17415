import { randomUUID } from "node:crypto";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { killLostCommands, processClock } from "./lost-commands.ts";

test.runIf(process.platform === "linux")("only an unannounced command of this thread and turn is killed", async () => {
  const threadId = randomUUID();
  const start = (CODEX_TOOL_CALL_ID: string, CODEX_THREAD_ID = threadId) => {
    const child = execa("sleep", ["600"], { env: { CODEX_THREAD_ID, CODEX_TOOL_CALL_ID }, reject: false });
    onTestFinished(() => void child.kill());
    return child;
  };
  const daemon = start("earlier");
  const since = processClock() + 2;
  await expect.poll(processClock).toBeGreaterThan(since);
  const spared = [daemon, start("earlier"), start("announced"), start("lost", randomUUID())];
  const lost = start("lost");
  const until = processClock() + 1;
  await expect.poll(processClock).toBeGreaterThan(until + 1);
  spared.push(start("next"));

  killLostCommands({ threadIds: new Set([threadId]), announced: new Set(["announced"]), turn: { since, until } });
  expect((await lost).signal).toBe("SIGKILL");
  for (const child of spared) child.kill();
  for (const child of spared) expect((await child).signal).toBe("SIGTERM");
});
