import type { UserMessage } from "@ag-ui/core";
import { placeFor } from "@codex-ag-ui/adapter/internal";
import type { ThreadWorkspace } from "@codex-ag-ui/core";
import { z } from "zod";
import { OPERATOR, userIdOf } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import { follow } from "../readers/follow.ts";
import { createThread } from "../runs/create.ts";
import { readBlob } from "../store/blobs.ts";
import { readThread } from "../store/fold.ts";
import { listThreads } from "../store/list.ts";
import type { ThreadRow } from "../store/schema.ts";
import { markRead, summaryOf, titled } from "../store/threads.ts";
import { readTurns } from "../store/turns/table.ts";
import type { RouteDeps } from "./deps.ts";
import { respondWhole, respondWith, respondWithImage } from "./images.ts";
import { addressOf, threadOf } from "./named-thread.ts";
import { type Route, route } from "./route.ts";
import { requireMessages } from "./run-limits.ts";
import {
  deletionQuery,
  metadataFilterIn,
  newThread,
  readMark,
  steering,
  threadChanges,
  threadDetail,
  threadPage,
  threadQuery,
  threadSummary,
  threadWorkspace,
  turn,
} from "./schemas.ts";

export function threadRoutes(deps: RouteDeps): Route[] {
  const { db, roster, runs, streams } = deps;

  async function workspaceOf(thread: ThreadRow): Promise<ThreadWorkspace | undefined> {
    const files = roster.find(thread.agent_id)?.files?.(thread);
    // A `cwd` that is missing is for a run to report.
    const found = await files?.locate().catch(() => undefined);
    return found && placeFor({ id: userIdOf(thread.owner) }, found);
  }

  return [
    route({
      method: "get",
      path: "/threads",
      operationId: "listThreads",
      summary: "List or search the caller's threads, newest first. ?metadata.KEY=VALUE filters them",
      query: threadQuery,
      returns: threadPage,
      async handle({ c, caller, query }) {
        if (query.q) await runs.folded(caller.owner);
        return c.json(await listThreads(db, caller.owner, { ...query, metadata: metadataFilterIn(c.req.query()) }));
      },
    }),
    route({
      method: "post",
      path: "/threads",
      operationId: "createThread",
      summary: "Make a thread with metadata, before its first run. Sending the same again gives the same thread",
      body: newThread,
      returns: threadSummary,
      handle: async ({ c, caller, body }) => c.json(summaryOf(await createThread(deps, caller, body))),
    }),
    route({
      method: "get",
      path: "/threads/:threadId",
      operationId: "readThread",
      summary: "Read a thread's messages, turns, state and open interrupts",
      query: z.object({ images: z.literal("linked").optional() }),
      returns: threadDetail,
      async handle({ c, caller, query }) {
        const thread = await threadOf(db, c, caller);
        const detail = { ...(await readThread(db, thread, "linked")), workspace: await workspaceOf(thread) };
        return query.images ? respondWith(c, detail) : respondWhole(c, db, thread.key, detail);
      },
    }),
    route({
      method: "get",
      path: "/threads/:threadId/turns",
      operationId: "readTurns",
      summary: "Tell how each of a thread's turns has gone, without its messages",
      returns: z.object({ turns: z.array(turn) }),
      handle: async ({ c, caller }) => c.json({ turns: await readTurns(db, await threadOf(db, c, caller)) }),
    }),
    route({
      method: "post",
      path: "/threads/:threadId/read",
      operationId: "markRead",
      summary: "Mark a thread as read, unless it has changed since the updatedAt that is given",
      body: readMark,
      returns: threadSummary,
      async handle({ c, caller, body: { updatedAt } }) {
        const thread = await threadOf(db, c, caller);
        if (!summaryOf(thread).unread) return c.json(summaryOf(thread));
        await markRead(db, thread, updatedAt === undefined ? undefined : Date.parse(updatedAt));
        deps.changes.tell(addressOf(c, caller));
        return c.json(summaryOf(await threadOf(db, c, caller)));
      },
    }),
    route({
      method: "get",
      path: "/threads/:threadId/workspace",
      operationId: "readWorkspace",
      summary: "Tell the folder and the branch that a thread works in, without its messages",
      returns: z.object({ workspace: threadWorkspace.optional() }),
      handle: async ({ c, caller }) => c.json({ workspace: await workspaceOf(await threadOf(db, c, caller)) }),
    }),
    route({
      method: "get",
      path: "/threads/:threadId/images/:imageId",
      operationId: "readImage",
      summary: "Fetch an image that a thread links to when it is read with ?images=linked",
      returns: z.file(),
      async handle({ c, caller }) {
        const image = await readBlob(db, (await threadOf(db, c, caller)).key, c.req.param("imageId") ?? "");
        if (image === undefined) throw new Refusal("not_found", "This thread has no image with this id.");
        return respondWithImage(c, image);
      },
    }),
    route({
      method: "patch",
      path: "/threads/:threadId",
      operationId: "updateThread",
      summary: "Rename or archive a thread",
      body: threadChanges,
      returns: threadSummary,
      async handle({ c, caller, body: { title, archived } }) {
        const thread = await threadOf(db, c, caller);
        const changes: Partial<ThreadRow> = {
          ...(title !== undefined && titled(title)),
          ...(archived !== undefined && { archived: archived ? 1 : 0 }),
        };
        if (Object.keys(changes).length > 0)
          await db.updateTable("threads").set(changes).where("key", "=", thread.key).execute();
        deps.changes.tell(addressOf(c, caller));
        return c.json(summaryOf({ ...thread, ...changes }));
      },
    }),
    route({
      method: "delete",
      path: "/threads/:threadId",
      operationId: "deleteThread",
      summary: "Stop a thread's turn, and erase the thread. With ?backend=erase, the operator is told what remains",
      query: deletionQuery,
      returns: "nothing",
      async handle({ c, caller, query }) {
        const asked = query.backend === "erase";
        const done = await deps.deletions.thread(addressOf(c, caller), asked);
        // The sentences can name the operator's paths and agents.
        return asked && caller.owner === OPERATOR ? c.json(done) : c.body(null, 204);
      },
    }),
    route({
      method: "get",
      path: "/threads/:threadId/events",
      operationId: "followThread",
      summary: "Replay all after the Last-Event-ID header, then follow the live run",
      returns: "events",
      async handle({ c, caller }) {
        const after = c.req.header("last-event-id") || "0";
        if (!/^\d{1,15}$/.test(after))
          throw new Refusal("invalid_request", "Last-Event-ID: expected the id of an event");
        const { key } = await threadOf(db, c, caller);
        streams.requireRoom(caller.owner);
        const reading = { key, after: Number(after), oneRun: false };
        return streams.respond(c, {
          owner: caller.owner,
          read: (gone, offer) => follow(deps, reading, gone, offer),
        });
      },
    }),
    route({
      method: "post",
      path: "/threads/:threadId/runs/:runId/cancel",
      operationId: "cancelRun",
      summary: "Stop this run, or the turn that it left waiting, and no later one",
      returns: z.object({ stopped: z.boolean() }),
      handle: async ({ c, caller }) =>
        c.json(await runs.execute({ type: "cancel", ...addressOf(c, caller), runId: c.req.param("runId") ?? "" })),
    }),
    route({
      method: "post",
      path: "/threads/:threadId/steer",
      operationId: "steer",
      summary: "Add a user message to the live turn",
      body: steering,
      returns: z.object({ steered: z.literal(true) }),
      async handle({ c, caller, body }) {
        roster.get((await threadOf(db, c, caller)).agent_id, caller);
        const message = body.message as UserMessage;
        requireMessages([message], deps.limits.userTextBytes);
        return c.json(await runs.execute({ type: "steer", ...addressOf(c, caller), message }));
      },
    }),
  ];
}

export function changeRoutes({ changes, runs, streams }: RouteDeps): Route[] {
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
