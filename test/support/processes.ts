import { randomInt } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { execaSync } from "execa";
import { expect } from "vitest";

/** A `sleep` that no other test starts, and whether it is running. */
export function uniqueSleep() {
  const command = `sleep 600.${randomInt(1e9)}`;
  return { command, isRunning: () => execaSync("pgrep", ["-f", `^${command}$`], { reject: false }).exitCode === 0 };
}

/** The live processes that have this home: Codex and all that it has started. Linux only. */
export function processesOf(home) {
  return readdirSync("/proc").flatMap((pid) => {
    try {
      if (!readFileSync(`/proc/${pid}/environ`, "utf8").split("\0").includes(`CODEX_HOME=${home}`)) return [];
      return [{ pid: Number(pid), args: readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0") }];
    } catch {
      return [];
    }
  });
}

/** The Codex program itself, among those. */
export const codexProcess = (home) =>
  processesOf(home).find(({ args }) => args[1] === "app-server" || args[1] === "exec");

/** Kills an agent's Codex, and waits until the agent has noticed and started another. */
export async function crashCodex({ agent, home }) {
  const { pid } = codexProcess(home);
  process.kill(pid, "SIGKILL");
  await expect.poll(() => existsSync(`/proc/${pid}`)).toBe(false);
  expect((await agent.check()).ready).toBe(true);
}
