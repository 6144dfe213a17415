import { readUsage, usageQuery, usageReport } from "../spending/report.ts";
import { respondWith } from "./images.ts";
import { type Route, route } from "./route.ts";
import type { Services } from "./services.ts";

export function usageRoutes({ db, budgets }: Services): Route[] {
  return [
    route({
      method: "get",
      path: "/usage",
      operationId: "readUsage",
      summary: "Tokens by day, user, agent and model, and the budgets. A visitor gets their own",
      query: usageQuery,
      returns: usageReport,
      async handle({ c, caller, query }) {
        await budgets.ledger.written;
        return respondWith(c, await readUsage(db, budgets.limits, caller.owner, query));
      },
    }),
  ];
}
