import type { Interrupt, ResumeEntry } from "@ag-ui/core";
import {
  type ApprovalSubject,
  BridgeError,
  boundedJson,
  clip,
  digest,
  parseOrThrow,
  type RunInput,
  type SettledInterrupt,
} from "@codex-ag-ui/core";
import { z } from "zod";
import { type Answer, type Request, refusal } from "../contract/events.ts";
import type { ApprovalCallback, ApprovalRequest } from "../contract/options.ts";
import { validatorOf } from "../host-tools/json-schema.ts";

type PersonRequest = Exclude<Request, { kind: "tool" }>;

export interface Asked {
  id: string;
  agent?: string;
  request: Request;
  /** What the client is told, where that is less than the request. */
  shown?: Request;
  /** It is a delegate's, which has its own `onApproval` and remembers its own answers. */
  relayed?: true;
}

export interface OpenInterrupt extends Pick<Asked, "relayed"> {
  interrupt: Interrupt;
  requestId: string;
  request: PersonRequest;
}

/** assistant-ui shows its approval card only for a schema this plain, which requires nothing but `approved`. */
const APPROVAL_SCHEMA = {
  type: "object",
  required: ["approved"],
  properties: {
    approved: { type: "boolean", title: "Approve" },
    remember: { type: "boolean", title: "Remember for this thread" },
    reason: { type: "string", title: "Tell the agent why" },
  },
};

const approvalAnswerSchema = z.object({
  approved: z.boolean(),
  remember: z.boolean().optional(),
  reason: z.string().max(10_000).optional(),
});

/** What the host's `onApproval` decides, or nothing if it leaves that to the client. */
export async function decideByCallback(onApproval: ApprovalCallback, request: ApprovalRequest) {
  const decision = await onApproval(request);
  if (decision === undefined) return undefined;
  const answer = typeof decision === "boolean" ? { approved: decision } : decision;
  return parseOrThrow(approvalAnswerSchema, answer, "invalid_answer", "its answer");
}

/** Says in an interrupt what a request asks. An approval that belongs to no visible call is a plain confirmation. */
export function describe(request: PersonRequest, approvalReason: string, toolCallId: string | undefined) {
  const message = clip(request.message, 16_384);
  if (request.kind === "input") {
    return { reason: "input_required", message, responseSchema: request.schema, metadata: request.about };
  }
  const metadata: ApprovalSubject = JSON.parse(boundedJson(request.subject, { kind: request.subject.kind }));
  const call = toolCallId === undefined ? { reason: "confirmation" } : { reason: approvalReason, toolCallId };
  return { ...call, message, responseSchema: APPROVAL_SCHEMA, metadata };
}

/** What makes two approvals the same one. For an edit it is the files, since no two edits are alike. */
export function subjectKey(subject: ApprovalSubject): string {
  if (subject.kind !== "file_change" || subject.changes.length === 0) return digest(subject);
  return digest(subject.changes.map(({ path, kind, movedTo }) => [path, kind, movedTo]).sort());
}

export interface Resume {
  answers: { open: OpenInterrupt; answer: Answer; settled: SettledInterrupt }[];
  /** What it amounts to, if it has any entry. */
  kind: RunInput["resume"];
}

/**
 * Checks a run's `resume` whole, before any of it takes effect. Cancelling what is not open is always allowed:
 * the stock client keeps an interrupt until a run that answers it finishes, and has no other way to move on.
 */
export function readResume(
  entries: readonly ResumeEntry[],
  open: readonly OpenInterrupt[],
  settled: readonly SettledInterrupt[],
): Resume {
  const answers = new Map<string, Resume["answers"][number]>();
  let repeated = false;
  for (const [index, entry] of entries.entries()) {
    const id = entry.interruptId;
    const mark: SettledInterrupt = { id, as: "answered", digest: digest([entry.status, entry.payload]) };
    const asked = open.find(({ interrupt }) => interrupt.id === id);
    const earlier = answers.get(id)?.settled ?? settled.find((one) => one.id === id);
    if (earlier?.as === "answered" && earlier.digest === mark.digest) {
      repeated = true;
    } else if (asked && !earlier) {
      answers.set(id, { open: asked, answer: readAnswer(asked.request, entry, index), settled: mark });
    } else if (asked || entry.status !== "cancelled") {
      throw stale(id, earlier);
    }
  }
  const resolves = entries.some(({ interruptId, status }) => status === "resolved" && answers.has(interruptId));
  const kind = resolves ? "answers" : repeated && answers.size === 0 ? "repeats" : "cancels";
  return { answers: [...answers.values()], kind: entries.length > 0 ? kind : undefined };
}

function readAnswer(request: PersonRequest, { status, payload }: ResumeEntry, index: number): Answer {
  if (status === "cancelled") return refusal(request);
  const parse = <T>(schema: z.ZodType<T>) => parseOrThrow(schema, payload, "invalid_answer", `resume.${index}.payload`);
  if (request.kind === "approval") return { kind: "approval", ...parse(approvalAnswerSchema) };
  return { kind: "input", value: parse(validatorFor(request.schema)) };
}

function validatorFor(schema: Record<string, unknown>): z.ZodType {
  try {
    return validatorOf(schema);
  } catch {
    // The schema is broken. Whoever asked will judge the answer.
    return z.looseObject({});
  }
}

function stale(id: string, earlier: SettledInterrupt | undefined): BridgeError {
  const remedy = 'To go on, resume it with status "cancelled".';
  if (earlier?.as === "expired") {
    return new BridgeError("interrupt_expired", `Interrupt ${id} expired, so it was denied. ${remedy}`);
  }
  const why = { answered: "already has another answer", lost: "ended with its turn, so it was not granted" };
  return new BridgeError(
    "interrupt_unknown",
    `Interrupt ${id} ${earlier ? why[earlier.as] : "is not open on this thread"}. ${remedy}`,
  );
}
