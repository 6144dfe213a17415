import { randomUUID } from "node:crypto";
import type { Readable } from "node:stream";
import type { ThreadFiles } from "@codex-ag-ui/adapter/internal";
import type { ArchiveQuery } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";
import type { ThreadRow } from "../store/schema.ts";

/** A file or a zip is read a piece at a time, since the pieces may have to pass from the thread's node through the database. */
export const PIECE_BYTES = 1024 * 1024;

/** A little longer than a download waits for its client. */
const ABANDONED_MS = 70_000;

interface Archive {
  thread: ThreadRow;
  zip?: Readable;
  chunks?: AsyncIterator<Buffer>;
  /** How much more may come, which bounds what an executor can send. */
  room: number;
  timer?: NodeJS.Timeout;
}

/** The zips that are being made on this node. */
export class Archives {
  readonly #limits: Limits;
  readonly #archives = new Map<string, Archive>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  async begin(thread: ThreadRow, files: ThreadFiles, query: ArchiveQuery) {
    const { fileBytes, streamsPerUser } = this.#limits;
    const own = [...this.#archives.values()].filter((one) => one.thread.owner === thread.owner);
    if (thread.owner !== OPERATOR && own.length >= streamsPerUser)
      throw new Refusal("too_many_streams", `You have ${streamsPerUser} downloads under way. Wait for one.`);
    const id = randomUUID();
    // A zip has each file's name twice, and that is not counted.
    const archive: Archive = { thread, room: 2 * fileBytes + 64 * PIECE_BYTES };
    this.#archives.set(id, archive);
    archive.zip = await files.archive({ ...query, maxBytes: fileBytes }).catch((error) => {
      this.#end(id);
      throw error;
    });
    if (!this.#archives.has(id)) archive.zip.destroy();
    archive.chunks = archive.zip[Symbol.asyncIterator]();
    archive.timer = setTimeout(() => this.#end(id), ABANDONED_MS).unref();
    return { id };
  }

  async nextPiece(thread: ThreadRow, { id, cancel }: { id: string; cancel?: true }) {
    const archive = this.#archives.get(id);
    if (!archive?.chunks || archive.thread.key !== thread.key)
      throw new Refusal("not_found", "This archive has ended.");
    archive.timer?.refresh();
    const piece: Buffer[] = [];
    try {
      for (let size = 0; !cancel && size < PIECE_BYTES; ) {
        const { done, value } = await archive.chunks.next();
        if (done) break;
        size += value.length;
        archive.room -= value.length;
        if (archive.room < 0) throw new Refusal("too_large", "The files have grown past the limit (fileBytes).");
        piece.push(value);
      }
    } catch (error) {
      this.#end(id);
      throw error;
    }
    if (piece.length === 0) this.#end(id);
    return { base64: Buffer.concat(piece).toString("base64") };
  }

  /** Ends the archives of one thread, or of all. */
  stop(key?: string): void {
    for (const [id, { thread }] of this.#archives) if (key === undefined || thread.key === key) this.#end(id);
  }

  #end(id: string): void {
    const archive = this.#archives.get(id);
    clearTimeout(archive?.timer);
    archive?.zip?.destroy();
    this.#archives.delete(id);
  }
}
