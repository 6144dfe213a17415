import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "@codex-ag-ui/core";
import { sql } from "kysely";
import { OPERATOR } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import { DAY_MS } from "../spending/ledger.ts";
import { NOBODY, sweepDrafts } from "../store/draft.ts";
import { noteUserErased, REMOVE_WITHIN_MS, threadRemovalsSince } from "../store/removals.ts";
import { isSqlite } from "../store/schema.ts";
import { emptyWal, indexHasDeleted, mergeIndex } from "../store/scrub.ts";
import type { Address } from "../store/threads.ts";
import { anonymiseUsage } from "../store/usage.ts";
import { threadIdsOf } from "../store/users.ts";
import type { CommandOf } from "./commands.ts";
import type { DataDisk } from "./data-disk.ts";
import type { RunDeps } from "./deps.ts";
import { eraseOne } from "./erase.ts";
import { removeThreadFiles, removeUserFiles, sweepFolders } from "./file-removal.ts";
import type { Runs } from "./runs.ts";
import { dropBodies } from "./webhooks/erasure.ts";

const ROUND_MS = 60_000;
const SWEEP_FOLDERS_MS = 3_600_000;
/** Enough for a small index. A large one is rewritten in the next round. */
const INDEX_WAIT_MS = 200;
const AT_ONCE = 200;
/** The clocks of two nodes may differ by this much. */
const SKEW_MS = 2 * 60_000;
/** On a full disk, rows are overwritten as far as the log has room, which is then emptied. */
const MAX_PASSES = 100;

const REMAINS = {
  postgres: "PostgreSQL keeps deleted rows on its disk until it vacuums, and in its own log and backups.",
  rows: "The store has the deleted rows until its disk has room to overwrite them.",
  wal: "The write-ahead log has the text until another program has finished reading the store.",
  index: "The search index has hashes of groups of letters until it is rewritten, which begins within a minute.",
};

/** What a deletion has done. `remains` has a sentence on each copy that is known to be left. */
interface Deleted {
  deletedThreads: number;
  remains: string[];
}

type Deps = Pick<RunDeps, "db" | "roster" | "log" | "workspacesDir"> & { runs: Runs; disk: DataDisk };
type Options = Pick<CommandOf<"delete">, "eraseBackend" | "idleSince">;

/** Deletes threads for good: at a request, at the end of their retention, and what an earlier attempt has left. */
export class Deletions {
  readonly #deps: Deps;
  readonly #closed = new AbortController();
  /** The backend threads that this node cannot erase. */
  readonly #beyondReach = new Set<string>();
  /** Threads whose failure has been logged. Erasing one that a fork builds on fails each round while the fork lasts. */
  readonly #warnedOf = new Set<string>();
  #rounds: Promise<void> | undefined;
  #scrubbing: Promise<unknown> = Promise.resolve();
  #nextScrub: Promise<string[]> | undefined;
  #unscrubbed = false;
  /** The files of the threads that were deleted before this time are gone from this machine. */
  #removedUntil = 0;

  constructor(deps: Deps) {
    this.#deps = deps;
  }

  async thread(address: Address, eraseBackend: boolean): Promise<Deleted> {
    const remains = await this.#delete(address, { eraseBackend });
    return { deletedThreads: 1, remains: [...remains, ...(await this.#scrub())] };
  }

  async user(owner: string, eraseBackend: boolean): Promise<Deleted> {
    const { db, disk } = this.#deps;
    await disk.makeRoom();
    const addresses = (await threadIdsOf(db, owner)).map((threadId) => ({ owner, threadId }));
    const { deletedThreads, remains } = await this.#deleteAll(addresses, { eraseBackend });
    await noteUserErased(db, owner);
    await dropBodies(db, owner);
    remains.push(...(await removeUserFiles(this.#deps, owner)));
    await anonymiseUsage(db, owner);
    return { deletedThreads, remains: [...new Set(remains), ...(await this.#scrub())] };
  }

  start(retentionDays: number | undefined): void {
    const { signal } = this.#closed;
    const retentionMs = (retentionDays ?? Infinity) * DAY_MS;
    const pause = Math.max(1000, Math.min(ROUND_MS, retentionMs));
    const failed = (error: unknown) => this.#deps.log.warn({ error: messageOf(error) }, "Deleting has to wait");
    this.#rounds = (async () => {
      let sweptAt = 0;
      do {
        if (retentionDays !== undefined) await this.#expire(Math.floor(Date.now() - retentionMs)).catch(failed);
        await this.#catchUp().catch(failed);
        await this.#removeFiles().catch(failed);
        await this.#deps.disk.keepReserve();
        if (Date.now() - sweptAt < Math.min(SWEEP_FOLDERS_MS, retentionMs)) continue;
        sweptAt = Date.now();
        await sweepFolders(this.#deps, sweptAt - retentionMs, signal).catch(failed);
      } while (await sleep(pause, true, { signal, ref: false }).catch(() => false));
    })();
  }

  async close(): Promise<void> {
    this.#closed.abort();
    await this.#rounds;
    await this.#scrubbing;
  }

  async #delete(address: Address, { eraseBackend, idleSince }: Options): Promise<string[]> {
    const { runs, log, disk } = this.#deps;
    await disk.makeRoom();
    const options = { eraseBackend: eraseBackend || address.owner !== OPERATOR, idleSince };
    const { remains } = await runs.execute({ type: "delete", ...address, ...options });
    this.#unscrubbed = true;
    log.info({ ...address, remains }, "Deleted a thread");
    return remains;
  }

  async #deleteAll(addresses: Address[], options: Options): Promise<Deleted> {
    const done: Deleted = { deletedThreads: 0, remains: [] };
    for (const address of addresses) {
      if (this.#closed.signal.aborted) throw new Refusal("shutting_down", "This server is shutting down. Try again.");
      try {
        done.remains.push(...(await this.#delete(address, options)));
        done.deletedThreads++;
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        if (error.code !== "thread_not_found")
          done.remains.push(`The thread ${address.threadId} remains. ${error.message}`);
      }
      await sleep(1);
    }
    return done;
  }

  async #expire(idleSince: number): Promise<void> {
    const old = this.#deps.db
      .selectFrom("threads")
      .select(["owner", "id as threadId"])
      .where("updated_at", "<", idleSince)
      .where("held", "=", 0)
      .where("owner", "!=", NOBODY)
      .limit(AT_ONCE);
    for (let more = true; more; ) {
      const { deletedThreads } = await this.#deleteAll(await old.execute(), { eraseBackend: false, idleSince });
      if (deletedThreads > 0) await this.#scrub();
      more = deletedThreads === AT_ONCE;
    }
  }

  /** Finishes what a failure or a kill has cut short, and what other nodes could not reach. */
  async #catchUp(): Promise<void> {
    const { db, log } = this.#deps;
    const { signal } = this.#closed;
    const pending = db.selectFrom("backend_threads").selectAll().where("erase_until", ">", sql.lit(0));
    for (const row of await pending.where("erase_until", ">", Date.now()).execute()) {
      if (signal.aborted || this.#beyondReach.has(row.id)) continue;
      const remnant = await eraseOne(this.#deps, row);
      if (remnant?.retry && !this.#warnedOf.has(row.id)) log.warn({}, remnant.why);
      if (remnant) (remnant.retry ? this.#warnedOf : this.#beyondReach).add(row.id);
    }
    const discarded = db.selectFrom("threads").select("key").where("owner", "=", NOBODY).limit(1);
    const indexed = isSqlite(db) && (await indexHasDeleted(db));
    if (indexed) await mergeIndex(db, signal);
    if (indexed || this.#unscrubbed || (await discarded.executeTakeFirst())) await this.#scrub();
  }

  /** Those of the threads that were deleted on another node, or just before a kill or a failure. */
  async #removeFiles(): Promise<void> {
    let until = Date.now() - SKEW_MS;
    for (const row of await threadRemovalsSince(this.#deps.db, this.#removedUntil)) {
      if (this.#closed.signal.aborted) return;
      const { failed, remains } = await removeThreadFiles(this.#deps, row);
      if (!failed) continue;
      until = Math.min(until, row.until - REMOVE_WITHIN_MS);
      if (!this.#warnedOf.has(row.key)) this.#deps.log.warn({}, remains.join(" "));
      this.#warnedOf.add(row.key);
    }
    this.#removedUntil = until;
  }

  /** Gives whether all that has been discarded is deleted. */
  async #sweepDrafts(): Promise<boolean> {
    const { db, disk } = this.#deps;
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      try {
        await sweepDrafts(db);
        return true;
      } catch (error) {
        if (!isSqlite(db) || !(await disk.makeRoom())) throw error;
        if (!(await emptyWal(db).catch(() => false))) break;
      }
    }
    return false;
  }

  /** Removes all that has been discarded so far from the store's files. Those who ask meanwhile share the next pass. */
  #scrub(): Promise<string[]> {
    this.#nextScrub ??= this.#scrubbing.then(async () => {
      const { db } = this.#deps;
      this.#nextScrub = undefined;
      this.#unscrubbed = !(await this.#sweepDrafts());
      if (this.#unscrubbed) return [REMAINS.rows];
      if (!isSqlite(db)) return [REMAINS.postgres];
      if (await indexHasDeleted(db)) await mergeIndex(db, AbortSignal.timeout(INDEX_WAIT_MS));
      const emptied = await emptyWal(db).catch(() => false);
      this.#unscrubbed ||= !emptied;
      await this.#deps.disk.keepReserve();
      return [...((await indexHasDeleted(db)) ? [REMAINS.index] : []), ...(emptied ? [] : [REMAINS.wal])];
    });
    this.#scrubbing = this.#nextScrub.catch(() => {});
    return this.#nextScrub;
  }
}
