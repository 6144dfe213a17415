import { type Route, route } from "./route.ts";
import type { Services } from "./services.ts";

export function changeRoutes({ changes, runs, streams }: Services): Route[] {
  return [
    route({
      method: "get",
      path: "/events",
      operationId: "watchThreads",
      summary: "A snapshot of the caller's latest threads, then each thread that changes",
      returns: "changes",
      async handle({ c, caller: { owner, expiresAt } }) {
        await runs.requireHealthy();
        streams.requireRoom(owner);
        return streams.respond(c, { owner, read: (gone) => changes.follow(owner, gone, expiresAt) });
      },
    }),
  ];
}
