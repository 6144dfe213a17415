import { constants, copyFileSync, linkSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { mkdir, readdir } from "node:fs/promises";
import path from "node:path";
import { paced, removeNow } from "@codex-ag-ui/core";
import { idOf } from "./versions.ts";

/** A longer content is kept in pieces, which its versions share. They are cut at about 32 KB. */
const MAX_PIECE = 128 * 1024;
const MIN_PIECE = 16 * 1024;
const CUT_MASK = 0xfffc0000;
/** The ending of the file that lists a content's pieces. */
const PIECES = ".pieces";

/** A fixed, arbitrary number for each value of a byte. */
const GEAR = Int32Array.from({ length: 256 }, (_, byte) => Number.parseInt(idOf(Buffer.of(byte)).slice(0, 8), 16));

interface Pieces {
  size: number;
  ids: string[];
}

/** A folder of contents, each in a file that is named by its id, or in pieces that are. */
export class Contents {
  readonly #folder: string;

  constructor(parent: string) {
    this.#folder = path.join(parent, "contents");
  }

  /** Makes the folder, and gives the ids that it has. */
  async open(): Promise<Set<string>> {
    return new Set((await this.#names()).map((name) => path.basename(name, PIECES)));
  }

  put(id: string, content: Buffer): void {
    if (content.length <= MAX_PIECE) return this.#write(id, content);
    if (this.sizeOf(id) === content.length) return;
    const ids = [...cut(content)].map((piece) => {
      const pieceId = idOf(piece);
      this.#write(pieceId, piece);
      return pieceId;
    });
    removeNow(this.fileOf(id));
    this.#write(id + PIECES, Buffer.from(JSON.stringify({ size: content.length, ids } satisfies Pieces)));
  }

  /** Takes no more room on the disk, where that has hard links. */
  share(id: string, from: Contents): void {
    for (const name of from.#namesOf(id)) {
      if (this.#sizeOnDisk(name) !== undefined) continue;
      try {
        linkSync(from.fileOf(name), this.fileOf(name));
      } catch {
        copyFileSync(from.fileOf(name), this.fileOf(name), constants.COPYFILE_FICLONE);
      }
    }
  }

  /** Nothing if it is missing or damaged. */
  get(id: string): Buffer | undefined {
    const parts = this.#piecesOf(id)?.ids ?? [id];
    if (parts.some((name) => this.#sizeOnDisk(name) === undefined)) return undefined;
    const content = Buffer.concat(parts.map((name) => readFileSync(this.fileOf(name))));
    return idOf(content) === id ? content : undefined;
  }

  sizeOf(id: string): number | undefined {
    return this.#sizeOnDisk(id) ?? this.#piecesOf(id)?.size;
  }

  async keepOnly(ids: ReadonlySet<string>): Promise<void> {
    const names = await this.#names();
    const needed = new Set(ids);
    await paced(names, (name) => {
      const id = path.basename(name, PIECES);
      if (id !== name && ids.has(id)) for (const part of this.#namesOf(id)) needed.add(part);
    });
    await paced(names, (name) => needed.has(name) || removeNow(this.fileOf(name)));
  }

  /** Where a content lies that is not in pieces. */
  fileOf(name: string): string {
    return path.join(this.#folder, name);
  }

  async #names(): Promise<string[]> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 });
    return readdir(this.#folder);
  }

  #write(name: string, content: Buffer): void {
    const size = this.#sizeOnDisk(name);
    if (size === content.length) return;
    // A crash has cut it short. It is not written over, since other folders have links to it.
    if (size !== undefined) removeNow(this.fileOf(name));
    writeFileSync(this.fileOf(name), content);
  }

  /** The list of pieces comes last, so that whoever has it has them. */
  #namesOf(id: string): string[] {
    const pieces = this.#piecesOf(id);
    return pieces ? [...pieces.ids, id + PIECES] : [id];
  }

  #piecesOf(id: string): Pieces | undefined {
    if (this.#sizeOnDisk(id + PIECES) === undefined) return undefined;
    try {
      return JSON.parse(readFileSync(this.fileOf(id + PIECES), "utf8"));
    } catch {
      return undefined;
    }
  }

  #sizeOnDisk(name: string): number | undefined {
    return statSync(this.fileOf(name), { throwIfNoEntry: false })?.size;
  }
}

/** The last bytes decide where a piece ends, by a gear hash. So an insertion changes only the pieces around it. */
function* cut(content: Buffer): Generator<Buffer> {
  for (let start = 0; start < content.length; ) {
    const last = Math.min(start + MAX_PIECE, content.length);
    let end = Math.min(start + MIN_PIECE, last);
    for (let hash = -1; end < last && (hash & CUT_MASK) !== 0; end++)
      hash = ((hash << 1) + (GEAR[content[end] as number] as number)) | 0;
    yield content.subarray(start, end);
    start = end;
  }
}
