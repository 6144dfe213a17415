import { pacer } from "@codex-ag-ui/core";
import { sql } from "kysely";
import type { Db } from "./schema.ts";

/** About what a row takes, beside its data. */
const ROW_BYTES = 100;

const sizeIn = (table: string, size = "octet_length(data)") =>
  `(select coalesce(sum(${ROW_BYTES} + ${size}), 0) from ${table} where thread = threads.key)`;

const PARTS = [
  "octet_length(metadata) + octet_length(state) + octet_length(coalesce(link, '')) + octet_length(coalesce(last_turn, ''))",
  ...["events", "packs", "blobs", "turns"].map((table) => sizeIn(table)),
  sizeIn("messages", "octet_length(data) + octet_length(outline)"),
  sizeIn("feedback", "octet_length(coalesce(comment, ''))"),
];
const MEASURED = sql<number>`cast(${sql.raw(PARTS.join(" + "))} as bigint)`;

/** The bytes that a user's threads take, without indexes. Only those that have changed since are measured again. */
export async function storageOf(db: Db, owner: string): Promise<number> {
  const own = db.selectFrom("threads").where("owner", "=", owner);
  // Packing changes the size too, so a measure holds only once the whole log is packed.
  const settled = sql<boolean>`status != 'running' and packed_seq = last_seq`;
  const changed = await own.select("key").where(sql<boolean>`not (${settled} and measured_seq = last_seq)`).execute();
  const pace = pacer();
  for (const { key } of changed) {
    const measured_seq = sql<number>`case when ${settled} then last_seq else 0 end`;
    await db.updateTable("threads").set({ bytes: MEASURED, measured_seq }).where("key", "=", key).execute();
    await pace();
  }
  const total = sql<number>`cast(coalesce(sum(bytes), 0) as bigint)`;
  return (await own.select(total.as("total")).executeTakeFirstOrThrow()).total;
}
