import type { Identity } from "@codex-ag-ui/core";
import { z } from "zod";
import { userIdOf } from "../access/caller.ts";
import { isFromAnotherPage } from "../access/origin.ts";
import type { Settings } from "../options.ts";
import { type Route, route } from "./route.ts";

const identity = z.object({ userId: z.string().nullable(), sessions: z.boolean() }) satisfies z.ZodType<Identity>;

/** A page cannot read a session's cookie, and has to know whose drafts and unsent messages it keeps. */
export function identityRoutes(settings: Settings): Route[] {
  return [
    route({
      method: "get",
      path: "/me",
      operationId: "readIdentity",
      summary: "Tell who the server takes the caller for, if anyone",
      access: "optional",
      returns: identity,
      handle({ c, caller }) {
        const sessions = settings.authenticate !== undefined && !isFromAnotherPage(c, settings);
        return c.json({ userId: userIdOf(caller.owner) || null, sessions });
      },
    }),
  ];
}
