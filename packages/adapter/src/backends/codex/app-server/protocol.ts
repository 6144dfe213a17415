// The fields of `codex app-server`'s messages that the bridge uses. Other fields, items and methods are ignored.
import { z } from "zod";
import { count } from "../../../json-lines/lenient.ts";
import { tokenCounts } from "../usage.ts";

/** The schema of one type of item. */
export const item = <Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) =>
  z.object({ type: z.literal(type), id: z.string(), ...shape });

const status = z.string();
const text = z.string();
const json = z.unknown().optional();

export const threadItem = z.discriminatedUnion("type", [
  item("userMessage", {
    clientId: text.nullish(),
    content: z.array(z.object({ type: text, text: text.optional(), url: text.optional() })),
  }),
  item("agentMessage", {
    text,
    phase: text.nullish(),
    questions: z.array(z.object({ title: text, options: z.array(text).nullish() })).nullish(),
  }),
  item("plan", { text }),
  item("reasoning", { summary: z.array(text).default([]), content: z.array(text).default([]) }),
  item("commandExecution", {
    command: text,
    cwd: text.nullish(),
    processId: text.nullish(),
    status,
    aggregatedOutput: text.nullish(),
    exitCode: z.number().nullish(),
    durationMs: z.number().nullish(),
  }),
  item("fileChange", {
    changes: z.array(z.object({ path: text, kind: z.object({ type: text, move_path: text.nullish() }), diff: text })),
    status,
  }),
  item("mcpToolCall", {
    server: text,
    tool: text,
    arguments: json,
    status,
    result: z.object({ content: z.array(z.unknown()), structuredContent: json, _meta: json }).nullish(),
    mcpAppResourceUri: text.nullish(),
    mcpAppUi: z.object({ resourceUri: text }).nullish(),
    appContext: json,
    error: z.object({ message: text }).nullish(),
  }),
  item("dynamicToolCall", { tool: text, arguments: json, status, contentItems: z.array(z.unknown()).nullish() }),
  item("collabAgentToolCall", {
    tool: text,
    status,
    prompt: text.nullish(),
    receiverThreadIds: z.array(text).default([]),
  }),
  item("subAgentActivity", { kind: text, agentThreadId: text, agentPath: text, model: text.nullish() }),
  item("webSearch", { query: text, action: json, results: z.array(z.unknown()).nullish() }),
  item("imageView", { path: text }),
  item("imageGeneration", { status, revisedPrompt: text.nullish(), savedPath: text.nullish(), result: text.nullish() }),
  item("sleep", { durationMs: z.number() }),
  item("enteredReviewMode", { review: text }),
  item("exitedReviewMode", {}),
  item("contextCompaction", {}),
]);

export type ThreadItem = z.infer<typeof threadItem>;

const turnError = z.object({ message: text, codexErrorInfo: json, additionalDetails: text.nullish() });
const inThread = z.object({ threadId: text });
const inTurn = inThread.extend({ turnId: text });
const delta = inTurn.extend({ itemId: text, delta: text });
const ofItem = inTurn.extend({ item: threadItem });
const rateLimit = z.object({
  usedPercent: z.number(),
  windowDurationMins: z.number().nullish(),
  resetsAt: z.number().nullish(),
});
const rateLimits = z.object({
  rateLimits: z.object({ limitId: text.nullish(), primary: rateLimit.nullish(), secondary: rateLimit.nullish() }),
});
const goal = z.object({
  objective: text,
  status,
  tokensUsed: count,
  tokenBudget: z.number().nullish(),
  createdAt: z.number(),
});
const advice = z.object({ summary: text, details: text.nullish() });
const requestId = z.union([text, z.number()]);

const notification = <Method extends string, Params extends z.ZodType>(method: Method, params: Params) =>
  z.object({ method: z.literal(method), params });

const request = <Method extends string, Params extends z.ZodType>(method: Method, params: Params) =>
  z.object({ method: z.literal(method), id: requestId, params });

/** Compiled, since every token passes through it. */
export const serverNotification = z.compile(
  z.discriminatedUnion("method", [
    notification("item/agentMessage/delta", delta),
    notification("item/plan/delta", delta),
    notification("item/reasoning/summaryTextDelta", delta.extend({ summaryIndex: count })),
    notification("item/reasoning/textDelta", delta),
    notification("item/commandExecution/outputDelta", delta),
    notification("item/commandExecution/terminalInteraction", inTurn.extend({ itemId: text, stdin: text })),
    notification("item/started", ofItem.extend({ startedAtMs: z.number().optional() })),
    notification("item/completed", ofItem),
    notification("thread/started", z.object({ thread: z.object({ id: text, cwd: text.nullish() }) })),
    notification("turn/started", inThread.extend({ turn: z.object({ id: text }) })),
    notification(
      "turn/completed",
      inThread.extend({ turn: z.object({ id: text, status, error: turnError.nullish().catch(null) }) }),
    ),
    notification("turn/plan/updated", inTurn.extend({ plan: z.array(z.object({ step: text, status })) })),
    notification("turn/diff/updated", inTurn.extend({ diff: text })),
    notification(
      "thread/tokenUsage/updated",
      inTurn.extend({
        tokenUsage: z.object({
          total: tokenCounts,
          last: tokenCounts.extend({ totalTokens: count }),
          modelContextWindow: z.number().nullish(),
        }),
      }),
    ),
    notification("account/rateLimits/updated", rateLimits),
    notification("error", inTurn.extend({ error: turnError, willRetry: z.boolean() })),
    notification("warning", z.object({ threadId: text.nullish(), message: text })),
    notification("configWarning", advice.extend({ path: text.nullish() })),
    notification("deprecationNotice", advice),
    notification("windows/worldWritableWarning", z.object({ samplePaths: z.array(text) })),
    notification("modelProvider/authRecoveryStarted", inThread.extend({ message: text })),
    notification(
      "item/autoApprovalReview/completed",
      inThread.extend({ review: z.object({ status, rationale: text.nullish() }), action: json }),
    ),
    notification("hook/started", inThread),
    notification(
      "hook/completed",
      inThread.extend({ run: z.object({ eventName: text, status, entries: z.array(z.object({ kind: text, text })) }) }),
    ),
    notification("thread/goal/updated", inThread.extend({ goal })),
    notification("thread/goal/cleared", inThread),
    notification("guardianWarning", inThread.extend({ message: text })),
    notification("model/rerouted", inTurn.extend({ fromModel: text, toModel: text })),
    notification(
      "mcpServer/startupStatus/updated",
      z.object({ threadId: text.nullish(), name: text, status, error: text.nullish() }),
    ),
    notification("serverRequest/resolved", inThread.extend({ requestId })),
  ]),
);

export type ServerNotification = z.infer<typeof serverNotification>;

const approval = inTurn.extend({ itemId: text, reason: text.nullish() });

export const serverRequest = z.discriminatedUnion("method", [
  request(
    "item/commandExecution/requestApproval",
    approval.extend({
      command: text.nullish(),
      cwd: text.nullish(),
      additionalPermissions: json,
      networkApprovalContext: json,
    }),
  ),
  request("item/fileChange/requestApproval", approval),
  request("item/permissions/requestApproval", approval.extend({ permissions: z.record(text, z.unknown()) })),
  request(
    "item/tool/requestUserInput",
    inTurn.extend({
      questions: z.array(
        z.object({
          id: text,
          header: text,
          question: text,
          isOther: z.boolean().optional(),
          isSecret: z.boolean().optional(),
          options: z.array(z.object({ label: text, description: text })).nullish(),
        }),
      ),
    }),
  ),
  request(
    "mcpServer/elicitation/request",
    inThread.extend({
      serverName: text,
      message: text,
      url: text.optional(),
      requestedSchema: z.record(text, z.unknown()).optional(),
      _meta: z.object({ codex_approval_kind: text.optional(), tool_params: json }).nullish().catch(null),
    }),
  ),
  request("item/tool/call", inTurn.extend({ tool: text, arguments: json })),
]);

export type ServerRequest = z.infer<typeof serverRequest>;

const skill = z.object({ name: text, description: text, path: text, enabled: z.boolean() });

export const mcpTool = z.object({ name: text, annotations: json, _meta: json });

export const hook = z.object({ eventName: text, matcher: text.nullish(), enabled: z.boolean(), trustStatus: text });

export const results = {
  initialize: z.object({ userAgent: text }),
  account: z.object({ account: json, requiresOpenaiAuth: z.boolean() }),
  rateLimits,
  requirements: z.object({ requirements: z.object({ allowedApprovalsReviewers: z.array(text).nullish() }).nullish() }),
  config: z.object({ config: z.looseObject({}) }),
  skills: z.object({ data: z.array(z.object({ skills: z.array(skill) })) }),
  models: z.object({
    data: z.array(
      z.object({
        model: text,
        displayName: text,
        description: text.optional(),
        supportedReasoningEfforts: z.array(z.object({ reasoningEffort: text })),
        defaultReasoningEffort: text.optional(),
        serviceTiers: z.array(z.object({ id: text })).default([]),
        isDefault: z.boolean(),
      }),
    ),
    nextCursor: text.nullish(),
  }),
  thread: z.object({
    thread: z.object({ id: text, path: text.nullish(), status: z.object({ type: text }).optional() }),
    model: text,
    modelProvider: text,
    approvalPolicy: json,
    approvalsReviewer: text.optional(),
    cwd: text,
    reasoningEffort: text.nullish(),
    instructionSources: z.array(text).default([]),
  }),
  turns: z.object({
    data: z.array(z.looseObject({ id: text, status, items: z.array(z.looseObject({ status: json })) })),
    nextCursor: text.nullish(),
  }),
  mcpServers: z.object({ data: z.array(z.object({ name: text, tools: z.record(text, mcpTool) })) }),
  resource: z.object({ contents: z.array(z.unknown()) }),
  hooks: z.object({ data: z.array(z.object({ hooks: z.array(hook) })) }),
  items: z.object({ data: z.array(z.object({ item: json })) }),
  goal: z.object({ goal: goal.nullish() }),
  read: z.object({ thread: z.object({ path: text.nullish() }) }),
  terminals: z.object({ data: z.array(z.object({ itemId: text, processId: text, command: text })) }),
};
