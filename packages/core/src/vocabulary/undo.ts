// `GET /threads/:id/diff` and `POST /threads/:id/revert`, and an agent's `diff` and `revert`.
import type { FileChange } from "./payloads.ts";

export interface DiffQuery {
  /** A user message, for what its turn alone has changed. */
  messageId?: string;
  /** `false` leaves out the `diff` of each change. */
  diffs?: boolean;
}

/** What a thread, or one of its turns, has done to the files. */
export interface ThreadDiff {
  /** A binary or long file has no `diff`. A renamed one is deleted and added. */
  changes: FileChange[];
  /** Files that were changed too, but of which there is no copy to put back. */
  leftOut: string[];
  /** Those that have ended, in order. */
  turns: TurnChanges[];
}

export interface TurnChanges {
  messageId: string;
  /** How many it has changed. */
  files: number;
  undone: boolean;
  /** A redo would take back the revert that named this message. */
  canRedo: boolean;
  /** Why it, and with it every earlier turn, cannot be undone. */
  cannotUndo?: string;
}

export interface RevertRequest {
  /** A user message: the files go back to how they were before its turn. */
  messageId?: string;
  /** In its place: takes back the last revert. */
  redo?: true;
  /** Paths to leave as they are, such as those of a conflict. */
  keep?: string[];
}
