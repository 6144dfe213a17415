import { z } from "zod";
import { Refusal } from "../errors/refusal.ts";
import { RESTORE } from "../store/remedies.ts";
import type { RouteDeps } from "./deps.ts";
import { openApi } from "./openapi.ts";
import { type Route, route } from "./route.ts";

/** The routes for whoever runs the server. `others` are described beside them. */
export function operationRoutes({ runs, metrics, damage, disk }: RouteDeps, others: Route[]): Route[] {
  let described: object | undefined;
  const routes = [
    route({
      method: "get",
      path: "/healthz",
      operationId: "health",
      summary: "Whether this node reaches its store, finds it sound, has room on its disk, and takes new runs",
      access: "anyone",
      returns: z.object({ status: z.literal("ok") }),
      async handle({ c }) {
        const fault = await damage.check();
        if (fault) throw new Refusal("store_unavailable", `The thread store is damaged (${fault}). ${RESTORE}.`);
        if (await disk.isFull()) throw new Refusal("store_unavailable", "The disk of the data folder is full.");
        await runs.requireHealthy();
        return c.json({ status: "ok" });
      },
    }),
    route({
      method: "get",
      path: "/metrics",
      operationId: "metrics",
      summary: "This node's metrics, for Prometheus",
      access: "operator",
      returns: "text",
      handle: async ({ c }) =>
        c.body(await metrics.registry.metrics(), 200, { "content-type": metrics.registry.contentType }),
    }),
    route({
      method: "get",
      path: "/openapi.json",
      operationId: "openApi",
      summary: "This description",
      access: "anyone",
      returns: z.looseObject({ openapi: z.string() }),
      handle({ c }): Response {
        described ??= openApi([...others, ...routes]);
        return c.json(described);
      },
    }),
  ];
  return routes;
}
