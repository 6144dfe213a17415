import { Socket } from "node:net";
import { Kysely, PostgresDialect, type PostgresPoolClient } from "kysely";
import pg from "pg";
import { StoreError } from "../errors/store.ts";
import type { Db } from "./schema.ts";

/** A connection that is silent for this long has been cut without notice. Idle ones are closed sooner. */
const SILENCE_MS = 20_000;
/** Lost connections, a server that is starting or stopping, deadlocks, too many connections, our own timeout. */
const TRANSIENT = /^(08|57|40|53300|25P03)/;

export function connectionConfig(url: string): pg.ClientConfig {
  return {
    connectionString: url,
    application_name: "codex-ag-ui",
    connectionTimeoutMillis: 5000,
    // A frozen node must not keep its locks for as long as its lease.
    idle_in_transaction_session_timeout: 5000,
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
  const connect = async () => {
    const client = await pool.connect().catch(rethrow);
    const query = (text: string, values: unknown[]) => client.query(text, values).catch(rethrow);
    return { query, release: () => client.release() } as unknown as PostgresPoolClient;
  };
  return new Kysely({ dialect: new PostgresDialect({ pool: { connect, end: () => pool.end() } }) });
}

function rethrow(error: unknown): never {
  throw new StoreError(error, !(error instanceof pg.DatabaseError) || TRANSIENT.test(error.code ?? ""));
}
