import { randomBytes } from "node:crypto";
import { within } from "@codex-ag-ui/core";
import { sql } from "kysely";
import pg from "pg";
import type { Db } from "../store/schema.ts";

const PATIENCE_MS = 2000;

const DROPPED =
  "LISTEN does not work on this connection, as behind a pooler in transaction mode. Nodes fall back on polling, so " +
  "streams and requests that cross nodes lag by up to a second. Use the database's direct address, or a pooler in session mode.";

/** A pooler that lends a connection for one transaction at a time accepts LISTEN, and then delivers nothing. */
export async function listenProblem(db: Db, config: pg.ClientConfig): Promise<string | undefined> {
  const channel = `codex_ag_ui_${randomBytes(8).toString("hex")}`;
  const client = new pg.Client(config).on("error", () => {});
  const heard = new Promise<undefined>((resolve) => client.once("notification", () => resolve(undefined)));
  try {
    await client.connect();
    await client.query(`listen ${channel}`);
    await sql`select pg_notify(${channel}, '')`.execute(db);
    return await within(PATIENCE_MS, heard, () => DROPPED);
  } catch (error) {
    // "Not supported", from a pooler that at least says so.
    if (error instanceof pg.DatabaseError && error.code === "0A000") return DROPPED;
    throw error;
  } finally {
    await client.end();
  }
}
