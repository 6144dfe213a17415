// To delete from SQLite takes room, so some is held in reserve: a full disk can then still be cleared through the API.
import { randomBytes } from "node:crypto";
import { stat, writeFile } from "node:fs/promises";
import path from "node:path";
import { roomOn } from "@codex-ag-ui/adapter/internal";
import { remove } from "@codex-ag-ui/core";

const RESERVE_BYTES = 2 * 2 ** 20;
/** With less, the next run may not be stored. */
const LEAST_FREE = 2 ** 20;

/** The disk that has the workspaces, and the store if that is SQLite. */
export class DataDisk {
  readonly #folder: string;
  readonly #reserve: string | undefined;

  constructor(folder: string, hasStore: boolean) {
    this.#folder = folder;
    this.#reserve = hasStore ? path.join(folder, "reserve") : undefined;
  }

  async isFull(): Promise<boolean> {
    return (await this.#free()) < LEAST_FREE;
  }

  /** Makes the reserve, once there is room for it. */
  async keepReserve(): Promise<void> {
    if (!this.#reserve || (await this.#free()) < 4 * RESERVE_BYTES) return;
    const found = await stat(this.#reserve).catch(() => undefined);
    if (found?.size === RESERVE_BYTES) return;
    // Zeros would take no room on a disk that compresses. If this fails, the next round tries again.
    await writeFile(this.#reserve, randomBytes(RESERVE_BYTES), { mode: 0o600 }).catch(() => {});
  }

  /** Gives up the reserve if the disk is full, and tells whether it was. */
  async makeRoom(): Promise<boolean> {
    const isFull = (await this.#free()) < RESERVE_BYTES;
    if (isFull && this.#reserve) await remove(this.#reserve);
    return isFull;
  }

  async #free(): Promise<number> {
    return (await roomOn(this.#folder))?.free ?? Infinity;
  }
}
