import { z } from "zod";
import { Refusal, threadNotFound } from "../errors/refusal.ts";
import { requireStorage } from "../runs/storage-limit.ts";
import { feedbackOn, setFeedback } from "../store/feedback.ts";
import { readThread } from "../store/fold.ts";
import type { RouteDeps } from "./deps.ts";
import { respondWith } from "./images.ts";
import { threadOf } from "./named-thread.ts";
import { type Route, route } from "./route.ts";

const MAX_COMMENT = 4000;

const given = z.strictObject({ rating: z.enum(["up", "down"]), comment: z.string().max(MAX_COMMENT).optional() });

export function feedbackRoutes(deps: RouteDeps): Route[] {
  const { db } = deps;

  return [
    route({
      method: "get",
      path: "/threads/:threadId/feedback",
      operationId: "listFeedback",
      summary: "List the ratings of a thread's answers",
      returns: z.object({ feedback: z.array(given.extend({ messageId: z.string(), createdAt: z.string() })) }),
      handle: async ({ c, caller }) =>
        respondWith(c, { feedback: await feedbackOn(db, (await threadOf(db, c, caller)).key) }),
    }),
    route({
      method: "put",
      path: "/threads/:threadId/feedback/:messageId",
      operationId: "giveFeedback",
      summary: "Rate an assistant message, in place of any earlier rating and comment",
      body: given,
      returns: "nothing",
      async handle({ c, caller, body }) {
        const thread = await threadOf(db, c, caller);
        const messageId = c.req.param("messageId") ?? "";
        const { messages } = await readThread(db, thread, "linked");
        if (!messages.some(({ id, role }) => id === messageId && role === "assistant"))
          throw new Refusal("not_found", "This thread has no assistant message with this id.");
        if (body.comment) await requireStorage(deps, thread.owner, body.comment);
        if (!(await setFeedback(db, thread.key, messageId, body))) throw threadNotFound();
        return c.body(null, 204);
      },
    }),
    route({
      method: "delete",
      path: "/threads/:threadId/feedback/:messageId",
      operationId: "withdrawFeedback",
      summary: "Take back a rating and its comment",
      returns: "nothing",
      async handle({ c, caller }) {
        await setFeedback(db, (await threadOf(db, c, caller)).key, c.req.param("messageId") ?? "");
        return c.body(null, 204);
      },
    }),
  ];
}
