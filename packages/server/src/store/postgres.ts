import { Socket } from "node:net";
import { Kysely, PostgresDialect, type PostgresPoolClient, sql } from "kysely";
import pg from "pg";
import { StoreError } from "../errors/store.ts";
import { noted } from "./damage.ts";
import { addressOf } from "./postgres-url.ts";
import type { Db } from "./schema.ts";

/** A connection that is silent for this long has been cut without notice. Idle ones are closed sooner. */
const SILENCE_MS = 20_000;
/** Lost connections, a server that is starting or stopping, deadlocks, too many connections, our own timeout. */
const TRANSIENT = /^(08|57|40|53300|25P03)/;
/**
 * A frozen node must not keep its locks for as long as its lease. As a start-up parameter, the setting would be
 * refused by poolers.
 */
const BEGIN = "begin; set local idle_in_transaction_session_timeout = 5000";

export function connectionConfig(url: string): pg.ClientConfig {
  return {
    ...addressOf(url),
    application_name: "codex-ag-ui",
    connectionTimeoutMillis: 5000,
    stream() {
      const socket = new Socket();
      return socket.setTimeout(SILENCE_MS, () => socket.destroy(new Error("The database has stopped answering")));
    },
    types: {
      getTypeParser: (id, format) => (id === pg.types.builtins.INT8 ? Number : pg.types.getTypeParser(id, format)),
    },
  };
}

export function openPostgres(url: string): Db {
  const pool = new pg.Pool(connectionConfig(url));
  // Whoever uses a broken connection gets its error. Without a listener, it would also end the process.
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  function rethrow(error: unknown): never {
    throw noted(db, new StoreError(error, !(error instanceof pg.DatabaseError) || TRANSIENT.test(error.code ?? "")));
  }
  const connect = async () => {
    const client = await pool.connect().catch(rethrow);
    const query = (text: string, values: unknown[]) =>
      client.query(text === "begin" ? BEGIN : text, values).catch(rethrow);
    return { query, release: () => client.release() } as unknown as PostgresPoolClient;
  };
  const db: Db = new Kysely({ dialect: new PostgresDialect({ pool: { connect, end: () => pool.end() } }) });
  return db;
}

/** The format of the store that the role can see, if any. Looking needs no right to create, as migrating does. */
export async function formatOf(db: Db): Promise<number | undefined> {
  // Not `to_regclass`: it sees past the statement's snapshot, and so would see a part of what another node has just made.
  const { rows } = await sql<{ ours: boolean; taken: boolean }>`with visible as (
      select c.oid, relname, nspname from pg_class c join pg_namespace n on n.oid = relnamespace
      where relname in ('format', 'threads') and nspname = any (current_schemas(false)))
    select exists (select from visible where relname = 'format') and exists (
      select from visible join pg_attribute on attrelid = visible.oid
      where relname = 'threads' and attname = 'folded_seq') as ours,
    exists (select from visible where relname = 'format' and nspname = current_schema()) as taken`.execute(db);
  if (rows[0]?.ours) return (await db.selectFrom("format").select("version").executeTakeFirst())?.version;
  // A migration would take it for ours, and overwrite its rows.
  if (rows[0]?.taken) throw Object.assign(new Error('relation "format" already exists'), { code: "42P07" });
}
