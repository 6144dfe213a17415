import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "./open.ts";

test.runIf(process.platform === "linux")("closing a store leaves another's lock on the same file", async () => {
  const dataDir = mkdtempSync(path.join(tmpdir(), "codex-ag-ui-test-"));
  onTestFinished(() => rmSync(dataDir, { recursive: true }));
  const [first, second] = [await openStore({ dataDir }), await openStore({ dataDir })];
  onTestFinished(() => second.db.destroy());
  await first.db.destroy();
  const lock = new RegExp(`POSIX .* ${process.pid} \\S+:${statSync(second.name).ino} `);
  expect(readFileSync("/proc/locks", "utf8")).toMatch(lock);
});
