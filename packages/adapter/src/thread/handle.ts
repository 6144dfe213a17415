import type { UserMessage } from "@ag-ui/core";
import type { WorkspaceHandle } from "../workspace/workspace.ts";

/** One thread of an agent, as `agent.thread(id)` gives it. */
export interface ThreadHandle {
  readonly workspace: WorkspaceHandle;

  /**
   * Stops its turn, also one that waits for an answer. What that asked for is not granted.
   *
   * @example
   * await agent.thread("t1").stop();
   */
  stop(): Promise<void>;

  /**
   * Adds a user message to its live run. Rejects with a `BridgeError` if there is none.
   *
   * @example
   * await agent.thread("t1").steer({ id: "m2", role: "user", content: "Use tabs." });
   */
  steer(message: UserMessage): Promise<void>;

  /**
   * Stops it, and deletes for good the agent's sessions for it, its attachments, its own folder and its checkpoints.
   * `remains` has a sentence on each thing that is left, such as the operator's unmerged work.
   *
   * @example
   * const { remains } = await agent.thread("t1").delete();
   */
  delete(): Promise<{ remains: string[] }>;
}
