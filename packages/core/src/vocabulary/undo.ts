// `GET /threads/:id/diff`, and a workspace's `diff`.
import type { FileChange } from "./payloads.ts";

export type * from "./revert.ts";

export interface DiffQuery {
  /** A user message, for what its turn alone has changed. */
  messageId?: string;
  /** `false` leaves out the `diff` of each change. */
  diffs?: boolean;
}

/** What a thread, or one of its turns, has done to the files. */
export interface ThreadDiff {
  /** A binary, long or ignored file has no `diff`. A renamed one is deleted and added. */
  changes: FileChange[];
  /** Files that were changed too, but of which there is no copy to put back. A folder's name ends in `/`. */
  leftOut: string[];
  /** Those that have ended, in order. */
  turns: TurnChanges[];
}

export interface TurnChanges {
  messageId: string;
  /** How many it has changed. */
  files: number;
  /** How many more it has changed that cannot be put back. */
  leftOut?: number;
  /** All of its `files` have been put back. */
  undone: boolean;
  /** How many of them a revert has left as they were. */
  kept?: number;
  /** A redo would take back the revert that named this message. */
  canRedo: boolean;
  /** Why it cannot be undone. What it did stays, also if an earlier turn is undone. */
  cannotUndo?: string;
}
