import { once } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import { launch } from "./launch.ts";

test("a command line that is too long is not taken for a missing program, and stopping it signals nobody", async () => {
  // Both signals are ignored by default, so a fault here does not end the test run.
  const signalled = vi.fn();
  process.on("SIGURG", signalled);
  onTestFinished(() => process.off("SIGURG", signalled));
  const args = ["x".repeat(4_000_000)];
  const child = launch({ name: "Node", remedy: "Install it.", file: process.execPath, args, env: {} });
  child.stdin.end("A prompt.");
  expect((await child.end({ signal: "SIGURG" })).error).toMatchObject({ code: "input_too_large" });
  const delivered = once(process, "SIGWINCH");
  process.kill(process.pid, "SIGWINCH");
  await delivered;
  expect(signalled).not.toHaveBeenCalled();
});
