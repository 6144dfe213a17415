import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { killLostCommands, processClock } from "./lost-commands.ts";

test.runIf(process.platform === "linux")("only an unannounced command of this thread and turn is killed", async () => {
  const threadId = randomUUID();
  const start = (CODEX_TOOL_CALL_ID: string | undefined, CODEX_THREAD_ID = threadId) => {
    const child = execa("sleep", ["600"], { env: { CODEX_THREAD_ID, CODEX_TOOL_CALL_ID }, reject: false });
    onTestFinished(() => void child.kill());
    return child;
  };
  const daemon = start("earlier");
  const since = processClock() + 2;
  await expect.poll(processClock).toBeGreaterThan(since);
  const spared = [daemon, start("earlier"), start("announced"), start(undefined), start("lost", randomUUID())];
  const lost = start("lost");
  const until = processClock() + 1;
  await expect.poll(processClock).toBeGreaterThan(until + 1);
  spared.push(start("next"));

  killLostCommands({
    threadIds: new Set([threadId]),
    announced: new Set(["announced"]),
    namesCalls: true,
    turn: { since, until },
  });
  expect((await lost).signal).toBe("SIGKILL");
  for (const child of spared) child.kill();
  for (const child of spared) expect((await child).signal).toBe("SIGTERM");
});

test.runIf(process.platform === "linux")("with no ids of calls, what an earlier command starts is spared", async () => {
  const threadId = randomUUID();
  const start = (script: string) => {
    const child = execa("sh", ["-c", script], { env: { CODEX_THREAD_ID: threadId }, reject: false });
    onTestFinished(() => void child.stdin.end());
    return child;
  };
  const server = start("read go; sh -c 'echo started; read end; echo spared'; true");
  const since = processClock() + 2;
  await expect.poll(processClock).toBeGreaterThan(since);
  server.stdin.write("\n");
  await once(server.stdout, "data");
  const lost = start("read never");

  const turn = { since, until: Number.POSITIVE_INFINITY };
  killLostCommands({ threadIds: new Set([threadId]), announced: new Set(), namesCalls: false, turn });
  expect((await lost).signal).toBe("SIGKILL");
  server.stdin.end("\n");
  expect((await server).stdout).toBe("started\nspared");
});
