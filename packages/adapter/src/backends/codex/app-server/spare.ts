import path from "node:path";
import type { Tool } from "@ag-ui/core";
import { codexHome } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import { setupFiles, stamp } from "../setup/stamp.ts";
import { declare } from "./dynamic-tools.ts";
import type { LoadedThread } from "./loaded-thread.ts";

/**
 * A thread started ahead of its first message. Codex writes nothing to its history until a thread's first turn.
 * It reads its configuration and AGENTS.md when the thread starts, so a change to those spoils the spare.
 */
export class Spare {
  readonly thread: LoadedThread;
  readonly isFresh: () => boolean;

  constructor(thread: LoadedThread, settings: CodexSettings) {
    const { cwd, instructionSources } = thread.info;
    this.thread = thread;
    this.isFresh = stamp([
      ...setupFiles(settings, cwd),
      ...instructionSources,
      path.join(codexHome(settings), "AGENTS.md"),
      ...["AGENTS.md", "AGENTS.override.md"].map((name) => path.join(cwd, name)),
    ]);
  }

  fits(tools: Tool[], forOperator: boolean): boolean {
    return this.thread.memo.declared.join() === declare(tools).join() && this.thread.suits(forOperator);
  }
}
