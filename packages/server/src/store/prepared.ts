import {
  type Compilable,
  DummyDriver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
} from "kysely";
import type { Db } from "./schema.ts";

/** SQLite reads PostgreSQL's `$1` too, so one text serves both. */
const builder: Db = new Kysely({
  dialect: {
    createDriver: () => new DummyDriver(),
    createAdapter: () => new PostgresAdapter(),
    createQueryCompiler: () => new PostgresQueryCompiler(),
    createIntrospector: (db) => new PostgresIntrospector(db),
  },
});

/**
 * A query that is built once, for those that a prompt waits for: building one takes longer than SQLite takes to run it.
 * `build` is given stand-ins for its arguments, so it may only pass them on as values.
 */
export function prepared<Args extends unknown[], Row>(build: (db: Db, ...args: Args) => Compilable<Row>) {
  const standIns = Array.from({ length: build.length - 1 }, () => Symbol());
  const query = build(builder, ...(standIns as Args)).compile();
  return async (db: Db, ...args: Args): Promise<Row[]> => {
    const parameters = query.parameters.map((value) =>
      typeof value === "symbol" ? args[standIns.indexOf(value)] : value,
    );
    return (await db.executeQuery<Row>({ ...query, parameters })).rows;
  };
}
