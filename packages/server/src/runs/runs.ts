import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, type Problem, Queue } from "@codex-ag-ui/core";
import { sql } from "kysely";
import { Refusal, type RefusalCode, threadNotFound, toRefusal } from "../errors/refusal.ts";
import { LeaseLost } from "../errors/store.ts";
import { type Address, type FoundThread, findThread, newThread } from "../store/threads.ts";
import { tidy } from "../store/tidy.ts";
import { addressKey } from "./active-threads.ts";
import { answerApp } from "./app-request.ts";
import { Archives } from "./archives.ts";
import { storeCommandEnd } from "./command-end.ts";
import type { Command, Result, Results } from "./commands.ts";
import { handOver, lookUp } from "./controls.ts";
import { stopAndDelete } from "./delete-thread.ts";
import type { RunDeps } from "./deps.ts";
import { isFileCommand, reachFiles } from "./file-commands.ts";
import { refuseForAgent } from "./file-refusals.ts";
import { readFilePiece } from "./files.ts";
import { FolderWork } from "./folder-work.ts";
import { forkThread } from "./fork.ts";
import { GroupCommit } from "./group-commit.ts";
import { cancelRun, steerRun, stopIfLive } from "./intervene.ts";
import { repair } from "./repair.ts";
import { controlProcesses, controlService } from "./service-commands.ts";
import { awaitStop, startRun } from "./start.ts";
import { diffOrRevert } from "./undo.ts";

const SWEEP_MS = 1000;
/** Each further attempt follows a step forward: a repair, a fold, or a race that another node won. */
const MAX_ATTEMPTS = 8;

const SHUTDOWN: Problem = {
  code: "server_shutdown",
  message: "The server shut down during this run. What came before is kept. Send a message to go on.",
};

/** Work that only reads, and may take long. It leaves the queue before it is done, so that the next run need not wait for it. */
type Reading = () => Promise<Result>;

type Standing = "held" | "node" | "accepting" | "owner" | "id" | "expires_at";

type Reply = { result: Result } | { refusal: { code: RefusalCode; message: string } };

/** Gets each command to the node that holds its thread, and repairs the threads whose node is gone. */
export class Runs {
  readonly #deps: RunDeps;
  /** The last piece of work in the queue, for each thread that has any. */
  readonly #queues = new Map<string, Promise<unknown>>();
  readonly #closed = new AbortController();
  /** No new turn is started. */
  #draining = false;
  #sweeping: Promise<unknown> | undefined;

  constructor(deps: Omit<RunDeps, "commits" | "longFolds" | "tellCommandEnd" | "folderWork" | "archives">) {
    this.#deps = {
      ...deps,
      commits: new GroupCommit(deps),
      longFolds: new Queue(),
      folderWork: new FolderWork(deps),
      archives: new Archives(deps.limits),
      tellCommandEnd: (ended) => this.execute({ type: "commandEnd", ...ended }),
    };
  }

  /** Throws what a new run would be refused with. */
  async requireHealthy(): Promise<void> {
    const { db, node } = this.#deps;
    if (this.#draining) throw new Refusal("shutting_down", "This server is shutting down.");
    await db.selectFrom("format").select("version").execute();
    await node.fence(db, node.id);
  }

  async start(): Promise<void> {
    await this.#sweep();
    const { db, log } = this.#deps;
    const { signal } = this.#closed;
    const keep = async (chore: () => Promise<void>) => {
      while (await sleep(SWEEP_MS, true, { signal, ref: false }).catch(() => false)) await chore();
    };
    const tidying = () => tidy(db, signal).catch((error) => log.debug({ error: messageOf(error) }, "Tidying failed"));
    this.#sweeping = Promise.all([keep(() => this.#sweep()), keep(tidying)]);
  }

  async execute<C extends Command>(command: C): Promise<Results[C["type"]]> {
    // A Stop goes ahead of the queue, where a fork may be copying a folder, or a steering message waiting for a setup.
    if (command.type === "cancel" && stopIfLive(this.#deps, command)) return { stopped: true } as Results[C["type"]];
    const refuse = (error: unknown) => refuseForAgent(error, command.owner, this.#deps.log);
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      if (command.type === "run") await awaitStop(this.#deps, command);
      const step = await this.#enqueue(command, () => this.#attempt(command)).catch(refuse);
      if (typeof step === "function") return (await step().catch(refuse)) as Results[C["type"]];
      const result = typeof step === "string" ? await this.#forward(step, command) : step;
      if (result) return result as Results[C["type"]];
    }
    throw new Refusal("thread_busy", "Other requests keep changing this thread. Try again.");
  }

  /** Waits until the runs that have ended here are in the stored messages, which is what a search reads. */
  async folded(owner: string): Promise<void> {
    const ended = this.#deps.activeThreads.live.filter(
      ({ address, live }) => address.owner === owner && live?.run.ended,
    );
    await Promise.all(ended.map(({ live }) => live?.done));
  }

  /** Answers a command that another node has passed on. */
  answer(command: unknown): Promise<Reply> {
    return this.execute(command as Command).then(
      (result) => ({ result }),
      (error) => {
        const { code, message } = toRefusal(error, this.#deps.log);
        return { refusal: { code, message } };
      },
    );
  }

  /** Ends every turn without a word to the store, which is no longer this node's to write. */
  abandon(): void {
    for (const { live, agent, key } of this.#deps.activeThreads.all) {
      if (live) live.run.abandon(new LeaseLost("This node has lost its lease"));
      else void agent.stop(key);
    }
  }

  /** Starts no more turns, and waits until `busy` is false or `deadline` aborts. Then ends those that are left. */
  async close(busy: () => boolean, deadline: AbortSignal): Promise<void> {
    const { node, activeThreads } = this.#deps;
    this.#draining = true;
    await node.retire().catch(() => {});
    while (!deadline.aborted && (this.#queues.size > 0 || busy())) await sleep(20);
    this.#closed.abort();
    this.#deps.folderWork.stop();
    this.#deps.archives.stop();
    for (let left = activeThreads.all; left.length > 0; left = activeThreads.all) {
      await Promise.all(
        left.map(async ({ live, agent, key }) => {
          live?.run.stop(SHUTDOWN);
          await live?.done;
          await agent.stop(key);
        }),
      );
    }
    await this.#sweeping;
    await this.#sweep();
  }

  /** Gives a result, or the node to ask, or nothing if the thread is to be read again. */
  async #attempt(command: Command): Promise<Result | Reading | string | undefined> {
    const { db, node, activeThreads } = this.#deps;
    // A run's end is stored before its turn is put away, and in between the row and the turn disagree.
    const live = activeThreads.get(command)?.live;
    if (live?.run.ended) await live.done;
    const thread = await findThread(db, command);
    if (thread && this.#needsRepair(thread)) return void (await this.#repair(thread));
    // An idle thread stays with its node too, where its backend's history and its workspace are.
    const elsewhere = thread?.node && thread.node !== node.id && (thread.held || thread.accepting);
    return elsewhere ? (thread.node as string) : this.#carryOut(command, thread);
  }

  /** On a thread that this node holds, or that nobody does. */
  async #carryOut(command: Command, thread: FoundThread | undefined): Promise<Result | Reading | undefined> {
    const deps = this.#deps;
    if (command.type === "run")
      return startRun(deps, command, thread ?? newThread(command, command.agentId), this.#draining);
    if (!thread) throw threadNotFound();
    if (command.type === "diff" || command.type === "revert") return diffOrRevert(deps, command, thread);
    if (command.type === "fork") return forkThread(deps, command, thread);
    if (command.type === "commandEnd") return storeCommandEnd(deps, command, thread);
    if (command.type === "service") return controlService(deps, command, thread);
    if (command.type === "processes") return () => controlProcesses(deps, command, thread);
    if (command.type === "handOver") return handOver(deps.roster, thread);
    if (command.type === "app") return () => answerApp(deps, command, thread);
    if (command.type === "lookUp") return () => lookUp(deps.roster, command, thread);
    if (command.type === "file") return () => readFilePiece(deps, command, thread);
    if (isFileCommand(command)) return reachFiles(deps, command, thread);
    if (command.type === "commit") return deps.folderWork.commit(thread, command);
    if (command.type === "cancel") return cancelRun(deps, command, thread);
    return command.type === "steer" ? steerRun(deps, command, thread) : stopAndDelete(deps, command, thread);
  }

  async #forward(node: string, command: Command): Promise<Result | undefined> {
    const reply = (await this.#deps.node.ask(node, command)) as Reply | undefined;
    if (!reply || "result" in reply) return reply?.result;
    // That node has let go of its idle threads since this one looked.
    if (reply.refusal.code === "shutting_down") return undefined;
    throw new Refusal(reply.refusal.code, reply.refusal.message);
  }

  /** Its turn is not in the memory of the node that holds it, or is dormant and out of time. */
  #needsRepair({ held, node, accepting, owner, id, expires_at }: Pick<FoundThread, Standing>): boolean {
    if (!held) return expires_at !== null && expires_at <= Date.now();
    return node === this.#deps.node.id ? !this.#deps.activeThreads.get({ owner, threadId: id }) : accepting === null;
  }

  async #repair(thread: FoundThread): Promise<void> {
    const { feeds, log } = this.#deps;
    const shutDown = this.#closed.signal.aborted && thread.node === this.#deps.node.id;
    await repair(this.#deps, thread, feeds.unrecorded.get(thread.key) ?? (shutDown ? SHUTDOWN : undefined));
    feeds.unrecorded.delete(thread.key);
    feeds.wake(thread.key);
    this.#deps.changes.tell({ owner: thread.owner, threadId: thread.id });
    if (thread.status === "running") log.warn({ owner: thread.owner, threadId: thread.id }, "Ended a run that was cut");
  }

  async #sweep(): Promise<void> {
    const { db, node } = this.#deps;
    // While the store fails, requests say so. Here it is only tried again.
    await node.reap().catch(() => {});
    const threads = db
      .selectFrom("threads")
      .leftJoin("nodes", "nodes.id", "threads.node")
      .select(["owner", "threads.id", "held", "node", "accepting", "threads.expires_at"]);
    const suspects = await threads
      .where("held", "=", sql.lit(1))
      .where((where) => where.or([where("node", "=", node.id), where("accepting", "is", null)]))
      .unionAll(threads.where("threads.expires_at", "<=", Date.now()))
      .execute()
      .catch(() => []);
    for (const { owner, id: threadId } of suspects.filter((thread) => this.#needsRepair(thread))) {
      await this.#enqueue({ owner, threadId }, async () => {
        const thread = await findThread(db, { owner, threadId });
        if (thread && this.#needsRepair(thread)) await this.#repair(thread);
      }).catch((error) => this.#deps.log.debug({ owner, threadId, error: messageOf(error) }, "A repair failed"));
    }
  }

  #enqueue<T>(address: Address, work: () => Promise<T>): Promise<T> {
    const key = addressKey(address);
    const result = (this.#queues.get(key) ?? Promise.resolve()).then(work);
    const over: Promise<unknown> = result
      .catch(() => {})
      .then(() => this.#queues.get(key) === over && this.#queues.delete(key));
    this.#queues.set(key, over);
    return result;
  }
}
