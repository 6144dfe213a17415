import type { Context } from "hono";
import type { z } from "zod";
import type { Caller } from "../access/caller.ts";

/** One route of the API. The same entry is served, checked and described in OpenAPI. */
export interface Route<Body = unknown, Query = unknown> {
  method: "get" | "post" | "put" | "patch" | "delete";
  /** With parameters as `:name`. */
  path: string;
  operationId: string;
  summary: string;
  /** Default: the operator and visitors. With `optional`, a caller who is neither has an empty `owner`. */
  access?: "anyone" | "optional" | "operator";
  body?: z.ZodType<Body>;
  /** A valid body with nothing but its lists, empty. Long ones are then checked a stretch at a time. */
  lists?: Record<string, []>;
  query?: z.ZodType<Query>;
  /** The schema of a JSON answer, or the kind of another. */
  returns: z.ZodType | "events" | "changes" | "text" | "nothing";
  handle(request: { c: Context; caller: Caller; body: Body; query: Query }): Response | Promise<Response>;
}

/** Gives `handle` the types of the route's schemas. */
export const route = <Body, Query>(given: Route<Body, Query>): Route => given as Route;
