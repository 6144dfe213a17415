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

export interface RevertRequest {
  /** A user message: the files go back to how they were before its turn. */
  messageId?: string;
  /** In its place: takes back the last revert. */
  redo?: true;
  /** Paths to leave as they are, such as those of a conflict. */
  keep?: string[];
  /** Agrees to a revert that may remove the last copy of a file which cannot be put back. */
  acceptLoss?: boolean;
  /** Answers as the revert would, and writes nothing. */
  dryRun?: boolean;
}

/** What the error `conflict` tells, beside its message. */
export interface RevertConflict {
  /** The files that were in the way. With them as `keep`, the rest can be undone. */
  paths: string[];
  /** If given, `paths` may hold the only copy of these files, or of others that are not known by name. */
  lost?: string[];
}
