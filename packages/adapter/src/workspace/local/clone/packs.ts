// History passes between repositories as a pack, which is data and nothing else: it has no hook, setting or path.
import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { mkdir, readFile } from "node:fs/promises";
import path from "node:path";
import { Readable } from "node:stream";
import { BridgeError, remove } from "@codex-ag-ui/core";
import type { Git } from "../git.ts";

export const MAX_PACK_BYTES = 4 * 2 ** 30;

export const IS_HASH = /^[\da-f]{40}$/;

/** Git's checks refuse these too, but old repositories have them, and they do no harm. */
export const HARMLESS_FAULTS = [
  "badDate",
  "badEmail",
  "badFilemode",
  "badName",
  "badTimezone",
  "missingEmail",
  "missingNameBeforeEmail",
  "missingSpaceBeforeDate",
  "missingSpaceBeforeEmail",
  "zeroPaddedDate",
  "zeroPaddedFilemode",
];

/** What `revisions` name, as `git pack-objects` reads them. Read the stream to its end, or destroy it. */
export async function packOf(git: Git, repository: string, revisions: string[]): Promise<Readable> {
  const folder = path.join(repository, `outgoing-${randomUUID()}`);
  const clear = () => remove(folder).catch(() => {});
  await mkdir(folder);
  try {
    const input = revisions.map((line) => `${line}\n`).join("");
    const name = await git.feed(input, "pack-objects", "--quiet", "--revs", "--delta-base-offset", `${folder}/pack`);
    // Once it is open, its repository can go.
    const pack = createReadStream(path.join(folder, `pack-${name}.pack`)).once("close", clear);
    return await new Promise((resolve, reject) => pack.once("open", () => resolve(pack)).once("error", reject));
  } catch (error) {
    await clear();
    throw error;
  }
}

/** Adds a pack's objects to a repository, if all of them pass git's checks and none that they need is missing. */
export async function receivePack(git: Git, pack: Readable, maxBytes = MAX_PACK_BYTES): Promise<void> {
  async function* limited() {
    let bytes = 0;
    for await (const chunk of pack) {
      bytes += chunk.length;
      if (bytes > maxBytes) throw tooMuchHistory(maxBytes);
      yield chunk;
    }
  }
  const lenience = HARMLESS_FAULTS.map((fault) => `${fault}=ignore`).join();
  try {
    await git.feed(Readable.from(limited()), "index-pack", "--stdin", `--strict=${lenience}`);
  } finally {
    pack.destroy();
  }
}

/** The commits at which a repository's history is cut off, if it is. */
export const shallowIn = (repository: string): Promise<string | undefined> =>
  readFile(path.join(repository, "shallow"), "utf8").catch(() => undefined);

export const tooMuchHistory = (maxBytes: number) =>
  new BridgeError("workspace_limit", `The repository's history is over the limit of ${maxBytes} bytes.`);
