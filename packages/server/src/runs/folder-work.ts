// What takes long in a thread's folder outside a turn: making it, and a commit with its push.
import { type FileLink, openEarly, type ThreadFiles, withFolder } from "@codex-ag-ui/adapter/internal";
import { type BridgeError, type CommitRequest, type Committed, readLink } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import type { Roster } from "../agents/roster.ts";
import { contextOf } from "../agents/served-agent.ts";
import type { Node } from "../cluster/node.ts";
import { Refusal, threadNotFound } from "../errors/refusal.ts";
import type { Logger } from "../observe/log.ts";
import type { Limits } from "../options.ts";
import type { Db, ThreadRow } from "../store/schema.ts";
import { findThread, hasOpenTurn, linkOf, replaceInThread } from "../store/threads.ts";
import { refusalFor } from "./file-refusals.ts";

/** The caller's, for the host's callbacks. */
export type Claims = Record<string, unknown> | undefined;

export interface CommitCommand {
  type: "commit";
  request: CommitRequest;
  claims: Claims;
}

/** `refused`: why the commit was not pushed. */
export type CommitResult = Committed & { refused?: string };

interface Deps {
  db: Db;
  node: Node;
  roster: Roster;
  limits: Limits;
  log: Logger;
  workspacesDir: string;
}

interface Work {
  thread: ThreadRow;
  stop: AbortController;
}

export class FolderWork {
  readonly #deps: Deps;
  readonly #underWay = new Set<Work>();
  /** By the thread's key. Requests that come together share one. */
  readonly #openings = new Map<string, Promise<void>>();

  constructor(deps: Deps) {
    this.#deps = deps;
  }

  /** The link names a folder as soon as its making begins, be that here or in a turn. */
  isMade(thread: ThreadRow): boolean {
    return linkOf(thread)?.workspace !== undefined && !this.#openings.has(thread.key) && !hasOpenTurn(thread);
  }

  /** Before `inFolder`: a folder that is made here must be looked for here. Gives `false` if another node was first. */
  async claim(thread: ThreadRow): Promise<boolean> {
    const { db, node } = this.#deps;
    if (linkOf(thread)?.workspace || thread.node === node.id) return true;
    return replaceInThread(db, thread, "node", node.id);
  }

  /** Does `work`, after making the thread's folder if it rejects with `no_folder` and the thread has never had one. */
  async inFolder<T>(seen: ThreadRow, claims: Claims, work: (files: ThreadFiles) => Promise<T>): Promise<T> {
    let thread = seen;
    const make = async () => {
      const { key } = thread;
      const opening = this.#openings.get(key) ?? this.#open(thread, claims).finally(() => this.#openings.delete(key));
      this.#openings.set(key, opening);
      await opening;
      const made = await this.#reread(thread);
      if (!made) throw threadNotFound();
      thread = made;
    };
    return withFolder(async () => work(this.#filesOf(thread, claims)), make);
  }

  /** Commits while no turn can begin. Gives the push, which none has to wait for. */
  async commit(thread: ThreadRow, { request, claims }: CommitCommand): Promise<() => Promise<CommitResult>> {
    const { roster, log } = this.#deps;
    const { commit } = roster.get(thread.agent_id);
    if (!commit) throw new Refusal("unsupported", "This agent has no files to commit.");
    if (hasOpenTurn(thread))
      throw new Refusal("thread_busy", "The thread's turn is not over. Wait for it to end, or stop it.");
    const work = this.#begin(thread);
    const end = () => this.#underWay.delete(work);
    const asking = { context: contextOf(thread, claims), signal: work.stop.signal };
    const push = await commit(thread, request, asking).catch((error) => {
      end();
      throw refusalFor(log, thread, error);
    });
    const refused = ({ message, cause, commit, branch }: BridgeError & Committed) => {
      log.info({ owner: thread.owner, threadId: thread.id, error: cause }, "A push was refused");
      return { commit, branch, refused: message };
    };
    return () => push().catch(refused).finally(end);
  }

  /** Stops the work on one thread, or on all. */
  stop(key?: string): void {
    for (const { thread, stop } of this.#underWay) if (key === undefined || thread.key === key) stop.abort();
  }

  #begin(thread: ThreadRow): Work {
    const { streamsPerUser } = this.#deps.limits;
    const own = [...this.#underWay].filter((one) => one.thread.owner === thread.owner);
    if (thread.owner !== OPERATOR && own.length >= streamsPerUser)
      throw new Refusal(
        "too_many_requests",
        `${streamsPerUser} of your folders are being made or pushed. Wait for one.`,
      );
    const work = { thread, stop: new AbortController() };
    this.#underWay.add(work);
    return work;
  }

  #filesOf(thread: ThreadRow, claims: Claims): ThreadFiles {
    const { roster, workspacesDir } = this.#deps;
    const files = roster.get(thread.agent_id).files?.(thread, contextOf(thread, claims), workspacesDir);
    if (!files) throw new Refusal("unsupported", "This agent has no folder.");
    return files;
  }

  async #open(thread: ThreadRow, claims: Claims): Promise<void> {
    const files = this.#filesOf(thread, claims);
    const { chooseFolder } = this.#deps.roster.get(thread.agent_id);
    const work = this.#begin(thread);
    const { signal } = work.stop;
    let stored = Promise.resolve();
    const remember = (changes: FileLink) => {
      stored = stored.then(() => this.#store(thread, changes));
      stored.catch(() => {});
    };
    const open = async () => {
      const chosen = (await chooseFolder?.(contextOf(thread, claims), signal)) ?? {};
      await openEarly(files, { chosen, signal, remember });
    };
    const [opened] = await Promise.allSettled([open()]);
    this.#underWay.delete(work);
    await stored;
    // A deletion may have come before the link was stored, and so have missed the folder.
    if (!(await this.#reread(thread))) await files.remove();
    else if (opened.status === "rejected") throw opened.reason;
  }

  /** A turn that has found its folder meanwhile has found the same, and the link is its own to write. */
  async #store(seen: ThreadRow, changes: FileLink): Promise<void> {
    for (let thread = await this.#reread(seen); thread; thread = await this.#reread(seen)) {
      const link = readLink(linkOf(thread));
      if (link.workspace && hasOpenTurn(thread)) return;
      if (await replaceInThread(this.#deps.db, thread, "link", JSON.stringify({ ...link, ...changes }))) return;
    }
  }

  /** Nothing, if it has been deleted. */
  async #reread({ owner, id: threadId, key }: ThreadRow): Promise<ThreadRow | undefined> {
    const thread = await findThread(this.#deps.db, { owner, threadId });
    return thread?.key === key ? thread : undefined;
  }
}
