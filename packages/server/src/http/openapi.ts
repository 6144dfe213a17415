import { z } from "zod";
import { version } from "../../package.json";
import { BYTES } from "./body.ts";
import type { Route } from "./route.ts";
import { refusal } from "./schemas.ts";

const TEXT = { schema: { type: "string" } };

/** Describes routes in OpenAPI 3.1, from the schemas that check them. */
export function openApi(routes: Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    const path = route.path.replace(/:(\w+)(\{.*\})?/g, "{$1}");
    paths[path] = { ...paths[path], [route.method]: operationOf(route) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "codex-ag-ui", version },
    // Relative, since the app may be mounted anywhere.
    servers: [{ url: "." }],
    security: [{ bearer: [] }],
    components: {
      securitySchemes: { bearer: { type: "http", scheme: "bearer" } },
      responses: { Refusal: { description: "The request was refused.", content: json(refusal) } },
    },
    paths,
  };
}

function operationOf({ method, path, operationId, summary, access, body, query, returns }: Route): object {
  const resumes = method === "get" && returns === "events";
  const runs = method === "post" && returns === "events";
  const parameters = [
    ...[...path.matchAll(/:(\w+)/g)].map(([, name]) => ({ name, in: "path", required: true, ...TEXT })),
    ...Object.entries((query && jsonSchema(query).properties) ?? {}).map(([name, schema]) => ({
      name,
      in: "query",
      schema,
    })),
    ...(resumes ? [{ name: "Last-Event-ID", in: "header", ...TEXT }] : []),
    ...(runs ? [{ name: "Prefer", in: "header", ...TEXT, example: "respond-async" }] : []),
  ];
  return {
    operationId,
    summary,
    parameters,
    ...(access === "anyone" && { security: [] }),
    ...(body && { requestBody: { required: true, content: body === BYTES ? { "*/*": {} } : json(body) } }),
    responses: {
      ...responseOf(returns),
      ...(runs && { 202: ACCEPTED }),
      default: { $ref: "#/components/responses/Refusal" },
    },
  };
}

function responseOf(returns: Route["returns"]): object {
  if (returns === "nothing") return { 204: { description: "Done." } };
  if (returns === "text") return { 200: { description: "Plain text.", content: { "text/plain": TEXT } } };
  if (returns instanceof z.ZodFile) return { 200: { description: "The file.", content: { "*/*": {} } } };
  if (returns === "changes") return { 200: { description: "Changes.", content: { "text/event-stream": TEXT } } };
  if (returns !== "events") return { 200: { description: "Done.", content: json(returns) } };
  return { 200: { description: "AG-UI events, each with an id.", content: { "text/event-stream": TEXT } } };
}

const json = (schema: z.ZodType) => ({ "application/json": { schema: jsonSchema(schema) } });

const ACCEPTED = {
  description: "With `Prefer: respond-async`: the run goes on with nobody reading.",
  content: json(z.object({ threadId: z.string(), runId: z.string() })),
};

function jsonSchema(schema: z.ZodType) {
  const checked = schema instanceof z.ZodPipe ? schema.out : schema;
  const { $schema: _, ...described } = z.toJSONSchema(checked, { io: "input", unrepresentable: "any" });
  return described;
}
