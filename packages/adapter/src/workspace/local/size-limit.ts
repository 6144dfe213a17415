// Holds what a user's folders and checkpoints take to `maxBytes`. The disk tells nobody who writes to it, and to
// measure a folder is slow. So the disk's free space is watched, and the folder is measured when that has shrunk.
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BridgeError, type Failure, isOperator, type User, type Workspace } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../contract/events.ts";
import { Folder } from "./checkpoints/folder.ts";
import { Journal } from "./checkpoints/journal.ts";
import { diskUseOf, roomOn } from "./disk-use.ts";
import { holderOf, isMade } from "./folders/holder.ts";
import { bytesBeside, overLimit, readSize, type Size, wouldPass, writeSize } from "./folders/room.ts";

const LOOK_MS = 200;
/** What others delete can hide growth, so a folder is also measured this often, and less often if it has many files. */
const MEASURE_MS = 2000;
/** As long as an idle agent keeps the commands that have outlived their turn. */
const LINGER_MS = 30 * 60_000;
/** The end of a turn waits for the measure of a folder with up to this many files. */
const FEW_FILES = 5000;
/** What a turn that begins over the limit may add, as its checkpoint does. */
const SLACK_BYTES = 256 * 1024;
/** Visitors leave this much of a disk free, or a twentieth of a small one, so that the store and deleting still work. */
const KEPT_FREE = 256 * 2 ** 20;

const DISK_FULL: Failure = { code: "workspace_limit", message: "The server's disk is nearly full. Try again later." };

const isNearlyFull = ({ free, size }: { free: number; size: number }) => free < Math.min(KEPT_FREE, size / 20);

/** The limit on one turn. */
export class SizeLimit {
  readonly #isVisitor: boolean;
  readonly #holder: string | undefined;
  readonly #folder: string;
  readonly #journal: string | undefined;
  readonly #maxBytes: number;
  /** What the user's other folders take. */
  #others = 0;
  #size: Size | undefined;
  /** A turn that begins over the limit may go on for as long as it does not grow, so that it can clear up. */
  #ceiling = 0;
  #beganOver = false;
  #free: number | undefined;
  /** By how much the disk has filled since the folder was measured. */
  #grown = 0;
  #measuredAt = Date.now();
  #hasCalled = false;
  readonly #running = new Set<string>();
  #until = Infinity;

  private constructor(user: User, workspace: Workspace, journal: string | undefined, maxBytes: number) {
    this.#isVisitor = !isOperator(user);
    this.#holder = isMade(workspace) ? holderOf(workspace) : undefined;
    this.#folder = workspace.folder;
    this.#journal = journal;
    this.#maxBytes = maxBytes;
  }

  /** Throws if no turn may begin. */
  static async admit(user: User, workspace: Workspace, journal: string | undefined, maxBytes: number) {
    if (!isMade(workspace) && journal === undefined) return undefined;
    const limit = new SizeLimit(user, workspace, journal, maxBytes);
    const failure = await limit.#admit(user);
    if (failure) throw new BridgeError(failure.code, failure.message);
    return limit;
  }

  /** For `reserve`. Unlike a turn, what adds nothing is let through even over the limit. */
  static async outsideTurn(user: User, workspace: Workspace, journal: string | undefined, maxBytes: number) {
    const limit = new SizeLimit(user, workspace, journal, maxBytes);
    await limit.#readNotes(user);
    return limit;
  }

  /** Counts what is about to be written outside a turn. Throws if there is no room for it. */
  async reserve(bytes: number): Promise<void> {
    if (bytes <= 0) return;
    const room = await roomOn(this.#folder);
    if (room && this.#isVisitor && isNearlyFull({ ...room, free: room.free - bytes }))
      throw new BridgeError(DISK_FULL.code, DISK_FULL.message);
    if (!this.#holder) return;
    if (!this.#size || this.#total + bytes > this.#maxBytes) await this.#measure();
    const total = this.#total + bytes;
    if (total > this.#maxBytes) throw new BridgeError("workspace_limit", wouldPass(total, this.#maxBytes));
    this.#size = { files: 0, ...this.#size, bytes: total - this.#others };
    await writeSize(this.#holder, this.#size);
  }

  /** Lets the user's other folders have the room that was freed outside a turn, unless it is not worth a measure. */
  async release(bytes: number): Promise<void> {
    if (bytes > SLACK_BYTES) await this.#measure();
  }

  async watch(onFailure: (failure: Failure) => void): Promise<void> {
    this.#until = Infinity;
    while (await sleep(LOOK_MS, true, { ref: false })) {
      if (Date.now() > this.#until) return;
      const failure = this.#hasCalled && (await this.#look());
      if (failure && Date.now() <= this.#until) return onFailure(failure);
    }
  }

  follow(event: TurnEvent): void {
    if (event.type === "tool-started") this.#running.add(event.id);
    this.#hasCalled ||= event.type === "tool-started";
    if (event.type === "tool-finished" && event.result.status !== "running") this.#running.delete(event.id);
  }

  /** Gives why the turn has to fail. */
  async finish(): Promise<Failure | undefined> {
    this.#until = this.#running.size > 0 ? Date.now() + LINGER_MS : 0;
    await this.#noteGrowth();
    const isQuick = (this.#size?.files ?? 0) < FEW_FILES;
    const mayBeOver = this.#total + this.#grown > this.#maxBytes;
    const hasWritten = this.#hasCalled || !this.#size || this.#grown > SLACK_BYTES;
    if (mayBeOver || (hasWritten && isQuick)) await this.#measure();
    else if (hasWritten) void this.#measure();
    return this.#total > this.#maxBytes ? overLimit(this.#total, this.#maxBytes) : undefined;
  }

  get #total(): number {
    return this.#others + (this.#size?.bytes ?? 0);
  }

  async #readNotes({ id }: User): Promise<void> {
    if (!this.#holder) return;
    this.#others = await bytesBeside(this.#holder, id);
    this.#size = await readSize(this.#holder);
  }

  async #admit(user: User): Promise<Failure | undefined> {
    await this.#readNotes(user);
    // Threads may have been deleted since.
    if (this.#total > this.#maxBytes) await this.#measure();
    this.#beganOver = this.#total > this.#maxBytes;
    this.#ceiling = this.#beganOver ? this.#total + SLACK_BYTES : this.#maxBytes;
    if (this.#beganOver && this.#size?.grewOver) return overLimit(this.#total, this.#maxBytes);
    return (await this.#noteGrowth()) ? DISK_FULL : undefined;
  }

  async #look(): Promise<Failure | undefined> {
    const isFull = await this.#noteGrowth();
    if (isFull && this.#grown > 0 && this.#running.size > 0) return DISK_FULL;
    const isDue = !this.#size || Date.now() > this.#measuredAt + MEASURE_MS * (1 + this.#size.files / FEW_FILES);
    if (!isDue && this.#total + this.#grown <= this.#ceiling) return undefined;
    await this.#measure();
    return this.#total > this.#ceiling ? overLimit(this.#total, this.#maxBytes) : undefined;
  }

  /** Gives whether the disk is too full for this user. */
  async #noteGrowth(): Promise<boolean> {
    const room = await roomOn(this.#holder ?? path.dirname(Journal.storeOf(this.#journal ?? "")));
    if (!room) return false;
    this.#grown += Math.max(0, (this.#free ?? 0) - room.free);
    this.#free = room.free;
    return this.#isVisitor && isNearlyFull(room);
  }

  async #measure(): Promise<void> {
    this.#grown = 0;
    const journals = this.#journal === undefined ? [] : [this.#journal];
    // The copy of a folder that we have not made is its owner's.
    const store = this.#holder && this.#journal && Journal.storeOf(this.#journal);
    const checkpoints = store ? await Folder.placesOf(store, this.#folder) : [];
    const use = await diskUseOf([...new Set([...(this.#holder ? [this.#holder] : []), ...checkpoints, ...journals])]);
    const total = this.#others + use.bytes;
    const grewOver = total > this.#maxBytes && (this.#size?.grewOver || (this.#beganOver && total > this.#ceiling));
    this.#size = { ...use, grewOver };
    this.#measuredAt = Date.now();
    if (this.#holder) await writeSize(this.#holder, this.#size);
  }
}
