// Each helper that Codex starts for a thread has a file of its own: a sub-agent, a review, the reviewer of approvals.
import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import path from "node:path";
import { timeOfId } from "../ids.ts";
import { statOf } from "../setup/stamp.ts";
import { dayFolders } from "./file.ts";
import { type Envelope, envelopeOf, metaOf, parseJson, type SessionMeta } from "./records.ts";

const HEAD_BYTES = 200;
/** A longer line is an image, and is passed over. */
const CHUNK_BYTES = 1024 * 1024;
/** A folder's time, and a thread's id, may be this far behind the clock. */
const SLACK_MS = 2000;

const chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);

interface Member {
  offset: number;
  /** Its first line, once that has been written. */
  meta?: SessionMeta;
}

/** Follows what is written from now on to the files of a thread and its helpers. It is synchronous, to keep events in order. */
export class FamilyFiles {
  readonly #home: string;
  readonly #since = Date.now() - SLACK_MS;
  readonly #members = new Map<string, Member>();
  readonly #listed = new Set<string>();
  #listedAt = 0;

  /** `known`: the files that they have already. */
  constructor(home: string, known: string[]) {
    this.#home = home;
    for (const file of known) {
      this.#members.set(file, { offset: sizeOf(file) });
      this.#listed.add(file);
    }
  }

  get helpers(): { file: string; meta: SessionMeta }[] {
    return [...this.#members].flatMap(([file, { meta }]) => (meta?.parent_thread_id ? [{ file, meta }] : []));
  }

  /** The new lines. One that is not `wanted`, by its first bytes, is not parsed. */
  read(threadId: string, wanted: (meta: SessionMeta) => RegExp): { meta: SessionMeta; line: Envelope }[] {
    this.#findNew();
    return [...this.#members].flatMap(([file, member]) => {
      if (sizeOf(file) <= member.offset) return [];
      const meta = member.meta ?? metaOf(firstLine(file));
      if (!meta) return [];
      if (![meta.id, meta.session_id, meta.parent_thread_id].includes(threadId)) {
        this.#members.delete(file);
        return [];
      }
      member.meta = meta;
      return newLines(file, member, wanted(meta)).map((line) => ({ meta, line }));
    });
  }

  #findNew(): void {
    const now = Date.now();
    for (const folder of dayFolders(this.#home, now)) {
      if ((statOf(folder)?.mtimeMs ?? Number.NEGATIVE_INFINITY) < this.#listedAt - SLACK_MS) continue;
      for (const name of namesIn(folder)) {
        const id = /([\da-f-]{36})\.jsonl$/.exec(name)?.[1];
        if (!id || timeOfId(id) < this.#since) continue;
        const file = path.join(folder, name);
        if (!this.#listed.has(file)) this.#members.set(file, { offset: 0 });
        this.#listed.add(file);
      }
    }
    this.#listedAt = now;
  }
}

function firstLine(file: string): unknown {
  const bytes = readAt(file, 0);
  return parseJson(bytes.toString("utf8", 0, Math.max(bytes.indexOf("\n"), 0)));
}

function newLines(file: string, member: Member, wanted: RegExp): Envelope[] {
  const lines: Envelope[] = [];
  for (;;) {
    const bytes = readAt(file, member.offset);
    let at = 0;
    for (let end = bytes.indexOf("\n"); end !== -1; at = end + 1, end = bytes.indexOf("\n", at)) {
      if (!wanted.test(bytes.toString("latin1", at, Math.min(end, at + HEAD_BYTES)))) continue;
      const line = envelopeOf(parseJson(bytes.toString("utf8", at, end)));
      if (line) lines.push(line);
    }
    const isLast = bytes.length < CHUNK_BYTES;
    member.offset += at === 0 && !isLast ? CHUNK_BYTES : at;
    if (isLast) return lines;
  }
}

/** The bytes last until the next call. A file that cannot be read has none. */
function readAt(file: string, offset: number): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    return chunk.subarray(0, readSync(descriptor, chunk, 0, CHUNK_BYTES, offset));
  } catch {
    return chunk.subarray(0, 0);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

const sizeOf = (file: string) => statOf(file)?.size ?? 0;
