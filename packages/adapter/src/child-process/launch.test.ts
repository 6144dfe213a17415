import { expect, test } from "vitest";
import { launch } from "./launch.ts";

test("a command line that is too long is not taken for a missing program", async () => {
  const args = ["x".repeat(4_000_000)];
  const child = launch({ name: "Node", remedy: "Install it.", file: process.execPath, args, env: {} });
  child.stdin.end("A prompt.");
  expect((await child.end({ signal: "SIGINT" })).error).toMatchObject({ code: "input_too_large" });
});
