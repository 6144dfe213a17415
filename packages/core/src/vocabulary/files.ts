// Listing a thread's files, and taking them away.

/** The query of `GET /threads/:id/tree`. */
export interface TreeQuery {
  /** A folder, from the thread's own. Default: that one. */
  path?: string;
  cursor?: string;
  /** Default and most: 1,000. */
  limit?: number;
}

export interface TreeEntry {
  name: string;
  /** A link that ends inside the thread's folder has the kind of what it leads to. Any other is a `link`, and cannot be read. */
  kind: "file" | "folder" | "link";
  /** In bytes, and 0 for all but a file. */
  size: number;
}

/** Folders come first, and then the rest, each by name. */
export interface TreePage {
  entries: TreeEntry[];
  nextCursor: string | null;
}

/** `PUT /threads/:id/files/<path>`. */
export interface WrittenFile {
  /** From the thread's folder. */
  path: string;
  size: number;
}

/** The query of `GET /threads/:id/archive`. */
export interface ArchiveQuery {
  /** Adds what git ignores, and caches such as `node_modules`. */
  ignored?: boolean;
}

/** The body of `POST /threads/:id/commit`. */
export interface CommitRequest {
  message: string;
  /** Pushes the branch, also if there is nothing new to commit. */
  push?: boolean;
}

export interface Committed {
  /** The hash of the branch's latest commit. */
  commit: string;
  branch: string;
}
