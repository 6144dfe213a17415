import { readdir } from "node:fs/promises";
import path from "node:path";
import { metaOf, type SessionMeta } from "../../backends/codex/session-file/records.ts";
import { SkippedLine } from "../../contract/decoder.ts";
import { fileChunks, readLines } from "../lines.ts";

const UUID = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}";
/** `rollout-<time>-<thread id>.jsonl`. Reverting a thread starts another file, with `_<id of that file>` added. */
const NAME = new RegExp(`^rollout-.*?(${UUID})(?:_(${UUID}))?\\.jsonl(\\.zst)?$`);
const ROOTS = ["sessions", "archived_sessions"];

interface Index {
  /** By the last id in the name. */
  files: Map<string, string>;
  /** The file that each thread goes on in. */
  threads: Map<string, { file: string; rank: string }>;
}

/** The session files of a `CODEX_HOME`, or of a plain folder. It is listed when first asked, and only read. */
export class SessionFolder {
  readonly #roots: string[];
  readonly #recursive: boolean;
  #index: Promise<Index> | undefined;

  private constructor(roots: string[], recursive: boolean) {
    this.#roots = roots;
    this.#recursive = recursive;
  }

  static ofHome(home: string): SessionFolder {
    return new SessionFolder(
      ROOTS.map((root) => path.join(home, root)),
      true,
    );
  }

  /** The home that a file is in, where Codex put it. Of a copy, only the folder that holds it. */
  static around(file: string): SessionFolder {
    const folder = path.dirname(path.resolve(file));
    const home = /^(.*[\\/])(?:sessions[\\/]\d{4}[\\/]\d\d[\\/]\d\d|archived_sessions)$/.exec(folder)?.[1];
    return home === undefined ? new SessionFolder([folder], false) : SessionFolder.ofHome(home);
  }

  async file(id: string): Promise<string | undefined> {
    return (await this.#listed()).files.get(id);
  }

  async latestOf(threadId: string): Promise<string | undefined> {
    return (await this.#listed()).threads.get(threadId)?.file;
  }

  /** The file that has taken the place of this one, if its thread was reverted. */
  async successorOf(file: string): Promise<string | undefined> {
    const [, threadId, fileId = ""] = NAME.exec(path.basename(file)) ?? [];
    const latest = threadId === undefined ? undefined : (await this.#listed()).threads.get(threadId);
    return latest && latest.rank > fileId ? latest.file : undefined;
  }

  /** Each thread's id and latest file, oldest first. */
  async threads(): Promise<{ id: string; file: string }[]> {
    return [...(await this.#listed()).threads].map(([id, { file }]) => ({ id, file }));
  }

  #listed(): Promise<Index> {
    this.#index ??= this.#list();
    return this.#index;
  }

  async #list(): Promise<Index> {
    const index: Index = { files: new Map(), threads: new Map() };
    const found = await Promise.all(this.#roots.map((root) => filesIn(root, this.#recursive)));
    for (const file of found.flat().sort()) {
      const [, threadId, fileId, packed] = NAME.exec(path.basename(file)) ?? [];
      // While Codex packs or unpacks a file, both exist. The plain one sorts first, and is the one that is whole.
      if (threadId === undefined || (packed && index.files.has(fileId ?? threadId))) continue;
      index.files.set(fileId ?? threadId, file);
      // Those ids are UUIDv7, which sort by time.
      const rank = fileId ?? "";
      if (rank >= (index.threads.get(threadId)?.rank ?? "")) index.threads.set(threadId, { file, rank });
    }
    return index;
  }
}

async function filesIn(folder: string, recursive: boolean): Promise<string[]> {
  try {
    return (await readdir(folder, { recursive })).map((name) => path.join(folder, name));
  } catch (error) {
    // A home may lack either folder, and the folder of a copy need not be one that can be listed.
    if (!recursive || (error as NodeJS.ErrnoException).code === "ENOENT") return [];
    throw error;
  }
}

/** The first record of a file, if it is that of a session. */
export async function readMeta(file: string): Promise<SessionMeta | undefined> {
  for await (const lines of readLines(fileChunks(file))) {
    const first = lines.find((line) => !(line instanceof SkippedLine));
    if (first !== undefined) return metaOf(first);
  }
  return undefined;
}
