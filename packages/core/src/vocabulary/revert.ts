// `POST /threads/:id/revert`, and a workspace's `revert`.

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
