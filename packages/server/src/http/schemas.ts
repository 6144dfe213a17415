import { randomUUID } from "node:crypto";
import {
  AgentCapabilitiesSchema,
  InterruptSchema,
  MessageSchema,
  RunAgentInputSchema,
  TokenUsageSchema,
  UserMessageSchema,
} from "@ag-ui/core/schemas";
import {
  type Model,
  type NewThread,
  type Problem,
  revertRequest,
  runOptionsSchema,
  type ThreadPage,
  type ThreadQuery,
} from "@codex-ag-ui/core";
import { z } from "zod";
import { Refusal } from "../errors/refusal.ts";
import { respell } from "./dialects.ts";

/** The one option of a run that only the server takes. */
const runRevert = revertRequest.refine(
  (request) => request.messageId !== undefined && !("dryRun" in request),
  "expected a messageId, and no dryRun",
);

/** It must fit in a URL's path and in a text column of either database. */
export const id = z
  .string()
  .min(1)
  .max(256)
  .refine((value) => !/[\p{Cc}\p{Surrogate}]|^\.\.?$/u.test(value), "expected printable characters, and not . or ..");

/** `withIds` replaces the empty id. */
const messageId = z
  .string()
  .nullish()
  .transform((given) => given ?? "");

const [firstRole, ...otherRoles] = MessageSchema.options.map((role) => (role as z.ZodObject).extend({ id: messageId }));

export const runInput = z.preprocess(
  respell,
  RunAgentInputSchema.extend({
    threadId: id.nullish().transform((given) => given ?? randomUUID()),
    runId: id.nullish().transform((given) => given ?? randomUUID()),
    parentRunId: id.optional(),
    messages: z.array(z.discriminatedUnion("role", [firstRole as z.ZodObject, ...otherRoles])),
    // The protocol allows any JSON here.
    forwardedProps: z
      .union([
        z.looseObject({ bridge: runOptionsSchema.extend({ revert: runRevert.optional() }).optional() }),
        z.array(z.unknown()),
        z.string(),
        z.number(),
        z.boolean(),
      ])
      .optional(),
  }),
);

const METADATA_BYTES = 8 * 1024;
const METADATA_KEYS = 32;
const FILTER = "metadata.";

const metadata = z
  .record(z.string(), z.unknown())
  .refine((given) => Object.keys(given).length <= METADATA_KEYS, `expected at most ${METADATA_KEYS} keys`)
  .refine(
    (given) => Buffer.byteLength(JSON.stringify(given)) <= METADATA_BYTES,
    `expected at most ${METADATA_BYTES} bytes of JSON`,
  );

export const newThread = z.strictObject({
  threadId: id.optional(),
  agentId: z.string().optional(),
  metadata: metadata.optional(),
}) satisfies z.ZodType<NewThread>;

/** The parameters `metadata.KEY` of a query, by their keys. */
export function metadataFilterIn(query: Record<string, string>): Record<string, string> {
  const given = Object.entries(query).filter(([name]) => name.startsWith(FILTER));
  if (given.length > METADATA_KEYS)
    throw new Refusal("invalid_request", `query: expected at most ${METADATA_KEYS} filters of metadata`);
  return Object.fromEntries(given.map(([name, value]) => [name.slice(FILTER.length), value]));
}

export const threadQuery = z.object({
  q: z.string().max(1000).optional(),
  cursor: z.string().max(100).optional(),
  limit: z.coerce.number().int().min(1).max(200).optional(),
  archived: z.stringbool().optional(),
}) satisfies z.ZodType<ThreadQuery>;

export const threadChanges = z.strictObject({
  title: z.string().trim().min(1).max(500).optional(),
  archived: z.boolean().optional(),
});

export const readMark = z.strictObject({ updatedAt: z.iso.datetime().optional() });

/** A visitor's backend threads are always erased. */
export const deletionQuery = z.object({ backend: z.literal("erase").optional() });

export const deleted = z.object({ deletedThreads: z.number(), remains: z.array(z.string()) });

export const steering = z.object({ message: UserMessageSchema });

export const problem = z.object({ code: z.string(), message: z.string() }) satisfies z.ZodType<Problem>;

export const refusal = z.object({ error: problem });

export const agentList = z.object({
  agents: z.array(
    z.object({
      id: z.string(),
      ready: z.boolean(),
      problem: problem.optional(),
      default: z.boolean(),
      displayName: z.string().optional(),
      description: z.string().optional(),
      suggestions: z.array(z.string()).optional(),
      capabilities: AgentCapabilitiesSchema,
    }),
  ),
});

export const modelList = z.object({
  models: z.array(
    z.object({
      id: z.string(),
      name: z.string(),
      description: z.string().optional(),
      efforts: z.array(z.string()),
      defaultEffort: z.string().optional(),
      serviceTiers: z.array(z.string()).optional(),
      isDefault: z.boolean(),
    }) satisfies z.ZodType<Model>,
  ),
});

export const threadSummary = z.object({
  id: z.string(),
  agentId: z.string(),
  title: z.string(),
  status: z.enum(["idle", "running", "waiting"]),
  archived: z.boolean(),
  metadata: z.record(z.string(), z.unknown()),
  unread: z.boolean(),
  createdAt: z.iso.datetime(),
  updatedAt: z.iso.datetime(),
});

export const threadPage = z.object({
  threads: z.array(threadSummary),
  nextCursor: z.string().nullable(),
  archivedMatches: z.literal(true).optional(),
}) satisfies z.ZodType<ThreadPage>;

export const threadWorkspace = z.object({
  scope: z.enum(["shared", "host", "user", "thread"]),
  folder: z.string().optional(),
  branch: z.string().optional(),
});

export const turn = z.object({
  messageId: z.string(),
  steeredIds: z.array(z.string()),
  runIds: z.array(z.string()),
  agentId: z.string(),
  fallback: z.string().optional(),
  status: z.enum(["running", "waiting", "completed", "cancelled", "failed"]),
  error: problem.optional(),
  startedAt: z.iso.datetime().optional(),
  endedAt: z.iso.datetime().optional(),
  workedMs: z.number().optional(),
  answers: z.array(
    z.object({
      interrupt: InterruptSchema,
      status: z.enum(["resolved", "cancelled", "unanswered", "unknown"]),
      payload: z.unknown().optional(),
      hidden: z.union([z.array(z.string()), z.literal(true)]).optional(),
      afterMessageId: z.string().optional(),
    }),
  ),
  inherited: z.literal(true).optional(),
});

export const threadDetail = threadSummary.extend({
  workspace: threadWorkspace.optional(),
  messages: z.array(MessageSchema),
  turns: z.array(turn),
  state: z.unknown(),
  interrupts: z.array(InterruptSchema),
  pendingToolCallIds: z.array(z.string()),
  lastEventId: z.string(),
  openEvents: z.array(z.looseObject({ type: z.string() })).optional(),
  lastRun: z
    .object({
      runId: z.string(),
      error: problem.optional(),
      usage: z.array(TokenUsageSchema).optional(),
      metadata: z.record(z.string(), z.unknown()).optional(),
    })
    .optional(),
});
