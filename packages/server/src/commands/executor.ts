import { mkdirSync, realpathSync } from "node:fs";
import path from "node:path";
import { serveExecutor } from "@codex-ag-ui/adapter/internal";
import { defaultDataDir, expandHome } from "@codex-ag-ui/core";
import { Command } from "commander";

const DATA_DIR = path.join(defaultDataDir(), "executor");

export const executorCommand = new Command("executor")
  .description("hold a workspace for a server on another machine, which speaks on standard input and output")
  .option("--data-dir <folder>", `where the workspaces and their checkpoints are (default: ${DATA_DIR})`, expandHome)
  .action(executor);

async function executor({ dataDir = DATA_DIR }: { dataDir?: string }): Promise<void> {
  if (process.stdin.isTTY) throw new Error('A server starts this command by "workspace.executor", with no terminal.');
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  // These end the link as its closing does, so that a revert which is under way is finished.
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.once(signal, () => process.stdin.destroy());
  await serveExecutor(process.stdin, process.stdout, realpathSync.native(dataDir));
  process.exit();
}
