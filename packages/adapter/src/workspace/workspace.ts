// The one owner of a thread's files. Its methods take and give plain data, so that the files can be on another machine.
import type { Duplex, Readable } from "node:stream";
import type {
  ArchiveQuery,
  CommitRequest,
  Committed,
  DiffQuery,
  Failure,
  Link,
  RevertRequest,
  ThreadDiff,
  ThreadMetadata,
  TreePage,
  TreeQuery,
  User,
  Workspace,
  WrittenFile,
} from "@codex-ag-ui/core";
import type { TurnEvent, TurnEventOf } from "../contract/events.ts";
import type { RunningExecutor } from "../contract/executor.ts";
import type { Author } from "../contract/git.ts";
import type { Allowance } from "../contract/services.ts";

/** The files of one thread, as `agent.thread(id).workspace` gives them. */
export interface WorkspaceHandle {
  /**
   * The folder that the thread works in, if it has one yet.
   *
   * @example
   * const folder = (await thread.workspace.locate())?.folder;
   */
  locate(): Promise<Workspace | undefined>;

  /**
   * A file, or a piece of it. Gives nothing for what the user's deny rules hide, what lies outside the folder, also
   * by a link, and what is no plain file.
   *
   * @example
   * const report = await thread.workspace.read("out/report.pdf");
   */
  read(file: string, range?: { offset?: number; length?: number }): Promise<FileContent | undefined>;

  /**
   * One page of a folder's entries, or nothing for what `read` would not go into. Like `write` and `archive`, it makes
   * the thread's folder if no turn has yet.
   *
   * @example
   * const entries = (await thread.workspace.list({ path: "src" }))?.entries;
   */
  list(query?: TreeQuery): Promise<TreePage | undefined>;

  /**
   * Writes a file as the user's own change, which no undo takes for the agent's.
   *
   * @example
   * await thread.workspace.write("brief.md", "A shop for tea.");
   */
  write(file: string, content: string | Uint8Array): Promise<WrittenFile>;

  /**
   * The folder as a zip. Read it to its end, or destroy it.
   *
   * @example
   * await pipeline(await thread.workspace.archive(), createWriteStream("app.zip"));
   */
  archive(query?: Archiving): Promise<Readable>;

  /**
   * Commits the files as the user, and can push the branch. It needs the option `workspace.git`. A `BridgeError` with
   * the code `push_refused` has the `commit`, which is kept.
   *
   * @example
   * const { commit, branch } = await thread.workspace.commit({ message: "Add a cart", push: true });
   */
  commit(request: CommitRequest): Promise<Committed>;

  /**
   * The paths that match best, for `@` mentions.
   *
   * @example
   * await thread.workspace.search("cart"); // ["src/cart.js", "src/cart.test.js"]
   */
  search(query: string): Promise<string[]>;

  /**
   * What the thread, or one of its turns, has done to the files. It needs the option `checkpoints`.
   *
   * @example
   * const { changes, leftOut } = await thread.workspace.diff({ messageId: "m1" });
   */
  diff(query?: DiffQuery): Promise<ThreadDiff>;

  /**
   * Puts the files back as they were before a message's turn. The `BridgeError` of a conflict has its `paths`.
   *
   * @example
   * await thread.workspace.revert({ messageId: "m1", keep: ["notes.md"] });
   */
  revert(request: RevertRequest): Promise<{ reverted: string[] }>;
}

export interface FileContent {
  /** Of the whole file. */
  size: number;
  /** Changes when the file does. */
  version: string;
  bytes: Uint8Array;
}

export interface Archiving extends ArchiveQuery {
  /** If the files have more, it is refused. */
  maxBytes?: number;
}

/** All that turns and the server do with a thread's files. Here `list`, `write` and `archive` make no folder, but reject with `no_folder`. */
export interface ThreadFiles extends Omit<WorkspaceHandle, "write" | "commit"> {
  write(file: string, bytes: Uint8Array): Promise<WrittenFile>;
  /** Commits a clone's files on its own branch. */
  recordCommit(commit: NewCommit): Promise<Recorded>;
  /** A git pack of a commit, with its history back to `base`. */
  packHistory(commit: string, base: string | undefined): Promise<Readable>;
  notePushed(commit: string): Promise<void>;
  /** Finds the folder for a turn, and makes it if need be. Gives nothing for an agent with no folder of ours. */
  open(preparation: Preparation): Promise<Workspace | undefined>;
  /** Where the commands run, if the files are on an executor. It is started if need be. */
  executor?(): Promise<RunningExecutor | undefined>;
  /** Saves a file of the user's in the open folder. Gives where it is, or why it is not. */
  attach(file: Attached): Promise<{ path: string; bytes: number } | string>;
  /** Adds the data to an image of which the agent has given only the path. */
  withImageData(image: TurnEventOf<"image">): Promise<TurnEventOf<"image">>;
  /** The files that the last revert has put back. */
  lastReverted(): Promise<Reverted | undefined>;
  /** Takes checkpoints around a turn in the open folder, and holds it to `maxBytes`. */
  watch(turn: WatchedTurn): TurnWatch;
  /** Notes that an agent which works somewhere else has taken over the last turn. */
  noteTakeover(): Promise<void>;
  /** The workspace for a fork, whose thread has this name. A thread's own folder is copied. Any other is shared. */
  fork(name: string): Promise<Workspace | undefined>;
  /**
   * Runs a service in the thread's folder, which must be there. Resolves with a sentence on how it has ended, once
   * nothing of it is left. Rejects if it cannot be started.
   */
  runService(plan: ServicePlan, onOutput: (text: string) => void, stop: AbortSignal): Promise<string>;
  /** A new connection to that service. Rejects while it does not listen. */
  connectToService(id: string): Promise<Duplex>;
  /** Deletes the thread's attachments, its own folder and its checkpoints. */
  remove(): Promise<Removal>;
}

/** The fields of a link that say where a thread's files are. */
export type FileLink = Pick<Link, "workspace" | "attached" | "checkpoints" | "filesLost" | "delegates">;

/** The thread whose files these are. */
export interface Tenant {
  /** Apart from that of every other thread of the agent. */
  key: string;
  /** As the host names it. */
  name: string;
  /** As its client does. */
  threadId: string;
  user: User;
  /** For the host's callbacks. `local/` has no use for it. */
  metadata: ThreadMetadata;
  link: FileLink;
  /** `false` if its link may have been forgotten, and its folder is to be found by its name. */
  isKnown?: boolean;
  /** Of such a thread: where the host would have it work. */
  chosen?: Omit<FolderChoice, "repository"> & { repository?: Pick<Repository, "id"> | undefined };
  /** Another thread's folder, or another agent's, in which it is to work. */
  lent?: Workspace | undefined;
  /** Its turns are part of another thread's, whose checkpoints cover them. */
  delegated?: boolean | undefined;
  /** Where the host wants new folders made. */
  directory?: string | undefined;
}

/** What the host's functions have said of where a thread works. */
export interface FolderChoice {
  /** From a `cwd` function. */
  cwd?: string | undefined;
  /** From a `per` function: the name of one of the user's folders. */
  name?: string | undefined;
  /** From `git`. */
  repository?: Repository | undefined;
}

/** What a folder is to be a clone of. It tells nothing of where that is. */
export interface Repository {
  id: string;
  /** For the clone's folder. */
  name: string;
  branchFor(owner: CloneOwner): string;
  /** Called only if the folder has to be made. */
  fetch(branch: string, watching: Watching): Promise<History>;
}

/** Whose a clone is. `key` is the name of the thread that asks. */
export type CloneOwner = Pick<Workspace, "scope" | "name"> & { key: string };

export interface Watching {
  signal?: AbortSignal | undefined;
  onProgress?(): void;
}

/** A repository, as data alone. */
export interface History {
  /** Git's pack of all that the refs lead to. */
  pack: Readable;
  /** Commits, by their refs' full names. */
  refs: Record<string, string>;
  /** The ref that is checked out, if it is another clone's. */
  head?: string | undefined;
  /** Git's file of this name. */
  shallow?: string | undefined;
}

export interface NewCommit {
  message: string;
  author: Author;
}

export interface Recorded {
  /** `false` if no file had changed. */
  isNew: boolean;
  /** The branch's latest, if it has any. */
  commit?: string | undefined;
  /** The last one before that which the remote repository is known to have. */
  base?: string | undefined;
}

/** The files that a new folder begins with, where they come from another machine. */
export interface Original {
  /** Called only if the folder has to be made. */
  pieces(): AsyncIterable<unknown>;
  /** They are another thread's, as they are now, and need no setup. */
  isFork?: boolean | undefined;
}

export interface Preparation {
  /** In place of `cwd`. */
  original?: Original;
  chosen: FolderChoice;
  /** No turn follows, so there is none to tell of a folder that is lost. It is then not made again. */
  betweenTurns?: boolean | undefined;
  signal: AbortSignal;
  /** Shows the client what is being done. */
  tell(event: TurnEvent): void;
  /** Changes the link. It is called before anything is made, so that nothing is left that nobody knows of. */
  remember(changes: FileLink): void;
  /** The folder that the thread had is gone, and a new one is about to be made. */
  onLost(): void;
}

export interface Attached {
  messageId: string;
  name: string;
  base64: string;
}

export interface Reverted {
  paths: string[];
  /** A turn has told the model. */
  told?: true;
}

export interface WatchedTurn {
  /** The user message that it answers, and the digest of its text. */
  messageId: string;
  prompt: string;
  /** Called if its commands write more than they may, or their executor is lost. That may be after its end, if they outlive it. */
  onFailure(failure: Failure): void;
}

/** None of its promises rejects. */
export interface TurnWatch {
  follow(event: TurnEvent): void;
  /** The turn waits for a person, so what changes from now on is theirs. Resolves once the agent's changes are noted. */
  pause(): Promise<void>;
  /** The wait is over. Resolves once their changes are noted. */
  resume(): Promise<void>;
  /** Gives what the user must be told: why the turn cannot be undone, and why it has to fail. */
  finish(): Promise<{ cannotUndo?: string | undefined; failure?: Failure | undefined }>;
}

/** The caller chooses the `id`, apart from that of every other service. */
export type ServicePlan = { id: string } & ({ folder: string } | { command: string[]; allowance: Allowance });

export interface Removal {
  /** A sentence on each thing that is left. */
  remains: string[];
  /** Some of it is left by a failure, so another attempt may do better. */
  failed: boolean;
}
