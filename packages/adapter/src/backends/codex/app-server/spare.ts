import { statSync } from "node:fs";
import path from "node:path";
import { codexHome } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import type { LoadedThread } from "./loaded-thread.ts";

/**
 * A thread started ahead of its first message. Codex writes nothing to its history until a thread's first turn.
 * It reads its configuration and AGENTS.md when the thread starts, so a change to those spoils the spare.
 */
export class Spare {
  readonly thread: LoadedThread;
  readonly #files: string[];
  readonly #stamps: string;

  constructor(thread: LoadedThread, settings: CodexSettings) {
    const { cwd, instructionSources } = thread.info;
    const home = codexHome(settings);
    this.thread = thread;
    this.#files = [
      ...instructionSources,
      ...["config.toml", "AGENTS.md", `${settings.profile}.config.toml`].map((name) => path.join(home, name)),
      ...[".codex/config.toml", "AGENTS.md", "AGENTS.override.md"].map((name) => path.join(cwd, name)),
    ];
    this.#stamps = this.#stamp();
  }

  get fresh(): boolean {
    return this.#stamp() === this.#stamps;
  }

  #stamp(): string {
    try {
      return this.#files.map((file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs).join();
    } catch {
      return "";
    }
  }
}
