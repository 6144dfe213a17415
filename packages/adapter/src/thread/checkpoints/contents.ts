import { constants, copyFileSync, linkSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { mkdir, readdir } from "node:fs/promises";
import path from "node:path";
import { removeNow } from "@codex-ag-ui/core";
import { idOf, paced } from "./files.ts";

/** A folder of contents, each in a file that is named by its id. */
export class Contents {
  readonly #folder: string;

  constructor(parent: string) {
    this.#folder = path.join(parent, "contents");
  }

  /** Makes the folder, and gives the ids that it has. */
  async open(): Promise<Set<string>> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 });
    return new Set(await readdir(this.#folder));
  }

  put(id: string, content: Buffer): void {
    const size = this.sizeOf(id);
    if (size === content.length) return;
    // A crash has cut it short. It is not written over, since other folders have links to it.
    if (size !== undefined) removeNow(this.#fileOf(id));
    writeFileSync(this.#fileOf(id), content);
  }

  /** Takes no more room on the disk, where that has hard links. */
  share(id: string, from: Contents): void {
    if (this.sizeOf(id) !== undefined) return;
    try {
      linkSync(from.#fileOf(id), this.#fileOf(id));
    } catch {
      copyFileSync(from.#fileOf(id), this.#fileOf(id), constants.COPYFILE_FICLONE);
    }
  }

  /** Nothing if it is missing or damaged. */
  get(id: string): Buffer | undefined {
    const content = this.sizeOf(id) === undefined ? undefined : readFileSync(this.#fileOf(id));
    return content && idOf(content) === id ? content : undefined;
  }

  sizeOf(id: string): number | undefined {
    return statSync(this.#fileOf(id), { throwIfNoEntry: false })?.size;
  }

  async keepOnly(ids: ReadonlySet<string>): Promise<void> {
    await paced(await this.open(), (id) => ids.has(id) || removeNow(this.#fileOf(id)));
  }

  #fileOf(id: string): string {
    return path.join(this.#folder, id);
  }
}
