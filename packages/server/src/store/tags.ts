// The index of threads' metadata. A tag is a digest, so its size is fixed and it can hold any text.
import { digest, type ThreadMetadata } from "@codex-ag-ui/core";
import type { Db, ThreadRow } from "./schema.ts";

const SCALARS = ["string", "number", "boolean"];

/** A query has only text, so the number 7 and the string "7" have the same tag. Each owner has tags of their own. */
export function tagsOf(owner: string, metadata: ThreadMetadata): string[] {
  return Object.entries(metadata)
    .filter(([, value]) => SCALARS.includes(typeof value))
    .map(([key, value]) => digest([owner, key, String(value)]));
}

export async function insertTags(trx: Db, { key, owner, metadata }: Pick<ThreadRow, "key" | "owner" | "metadata">) {
  const rows = tagsOf(owner, JSON.parse(metadata)).map((tag) => ({ thread: key, tag }));
  if (rows.length > 0) await trx.insertInto("tags").values(rows).execute();
}

/** The keys of the threads that have a tag. */
export const taggedWith = (db: Db, tag: string) => db.selectFrom("tags").select("thread").where("tag", "=", tag);
