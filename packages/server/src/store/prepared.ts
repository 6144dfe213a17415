import { isObject } from "@codex-ag-ui/core";
import {
  type Compilable,
  type CompiledQuery,
  DummyDriver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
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
 * For the queries that a prompt waits for: building one takes longer than SQLite takes to run it. This builds it once for
 * each shape of its arguments, which may be rows and lists. `build` is given stand-ins, and may only pass them on as values.
 */
export function prepared<Args extends unknown[], Row>(build: (db: Db, ...args: Args) => Compilable<Row>) {
  const queries = new Map<string, CompiledQuery<Row>>();
  return (db: Db, ...args: Args): Promise<QueryResult<Row>> => {
    const values: unknown[] = [];
    const places = mapValues(args, (value) => values.push(value) - 1);
    const shape = JSON.stringify(places);
    const query = queries.get(shape) ?? build(builder, ...(mapValues(places, standIn) as Args)).compile();
    queries.set(shape, query);
    const parameters = query.parameters.map((one) => (typeof one === "symbol" ? values[Number(one.description)] : one));
    return db.executeQuery<Row>({ ...query, parameters });
  };
}

const standIn = (place: unknown) => Symbol(String(place));

/** A column that is `undefined` stays so, since the builder leaves it out. */
function mapValues(value: unknown, change: (value: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapValues(item, change));
  if (!isObject(value) || Buffer.isBuffer(value)) return value === undefined ? value : change(value);
  const row: Record<string, unknown> = {};
  for (const column in value) row[column] = mapValues(value[column], change);
  return row;
}
