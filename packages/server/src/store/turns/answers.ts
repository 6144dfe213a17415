// What a turn's record keeps of approvals and questions. It never holds a secret.
import type { Interrupt, ResumeEntry } from "@ag-ui/core";
import { isObject, leastSize, type TurnAnswer } from "@codex-ag-ui/core";

/** In characters. */
const MAX_PAYLOAD = 64 * 1024;

/** The call shows what an approval is for, which may be a long diff. */
export function asked(interrupt: Interrupt, afterMessageId: string): TurnAnswer {
  const kind = interrupt.metadata?.kind;
  const brief = interrupt.toolCallId !== undefined && kind ? { ...interrupt, metadata: { kind } } : interrupt;
  return { interrupt: brief, status: "unanswered", afterMessageId };
}

/** Only the first answer counts. */
export function answered(answer: TurnAnswer, entries: readonly ResumeEntry[]): TurnAnswer {
  const entry = entries.find(({ interruptId }) => interruptId === answer.interrupt.id);
  if (!entry || answer.status !== "unanswered") return answer;
  if (entry.status === "cancelled") return { ...answer, status: "cancelled" };
  return { ...answer, status: "resolved", ...withoutSecrets(entry.payload, answer.interrupt.responseSchema ?? {}) };
}

function withoutSecrets(payload: unknown, schema: Record<string, unknown>): Pick<TurnAnswer, "payload" | "hidden"> {
  if (leastSize(payload, MAX_PAYLOAD) > MAX_PAYLOAD) return { hidden: true };
  if (!hasSecret(schema)) return { payload };
  const { properties, ...rest } = schema;
  if (hasSecret(rest) || !isObject(properties) || !isObject(payload)) return { hidden: true };
  const hidden = Object.keys(payload).filter((name) => hasSecret(properties[name] ?? {}));
  const shown = Object.entries(payload).filter(([name]) => !hidden.includes(name));
  return { payload: Object.fromEntries(shown), ...(hidden.length > 0 && { hidden }) };
}

/** At any depth. What a `$ref` points to is not known, so it may be one. */
const hasSecret = (schema: unknown) => /"writeOnly":true|"format":"password"|"\$ref":/.test(JSON.stringify(schema));
