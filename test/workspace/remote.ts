// The suite `executor` runs the tests of undo again, through an executor in this process.
import { inject, vi } from "vitest";
import { LocalWorkspace } from "../../packages/adapter/src/workspace/local/workspace.ts";
import { FarEnd } from "../../packages/adapter/src/workspace/remote/far-end.ts";
import { pipeTo } from "../support/executors.ts";

export const IS_REMOTE = inject("isRemote") === true;

/** These tests play the agent's part themselves, so it runs no commands. */
export function executorWithoutCodex(dataDir, denied = () => false) {
  const backend = { prepare: async () => ({}), denied: () => denied };
  return () => pipeTo((input, output) => new FarEnd(backend, dataDir).serve(input, output));
}

/** Resolves when the next turn is watched where its files are. A command, which takes the same pipe, comes after that. */
export function nextWatch() {
  return new Promise((resolve) => {
    const spy = vi.spyOn(LocalWorkspace.prototype, "watch").mockImplementation(function (turn) {
      spy.mockRestore();
      resolve();
      return this.watch(turn);
    });
  });
}
