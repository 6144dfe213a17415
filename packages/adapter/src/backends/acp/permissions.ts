import { randomUUID } from "node:crypto";
import type * as acp from "@agentclientprotocol/sdk";
import type { Answer, TurnEvent } from "../../contract/events.ts";
import { CANCELLED } from "./connection.ts";
import type { AcpTurn } from "./turn.ts";

interface Asked {
  request: acp.RequestPermissionRequest;
  reply(response: acp.RequestPermissionResponse): void;
}

/** An agent's requests for permission, while they wait for their answers. */
export class Permissions {
  /** `agent`: the sub-agent that asks. */
  readonly #waiting = new Map<string, Asked & { callId: string; agent: string | undefined }>();
  readonly #emit: (event: TurnEvent) => void;

  constructor(emit: (event: TurnEvent) => void) {
    this.#emit = emit;
  }

  /** With no turn, there is nobody to ask. */
  ask(asked: Asked, turn: AcpTurn | undefined): void {
    const id = randomUUID();
    const events = turn?.decode({ id, method: "session/request_permission", params: asked.request }) ?? [];
    if (!events.some(({ type }) => type === "request")) return asked.reply(CANCELLED);
    for (const event of events) {
      // Calling a frontend tool needs no approval: whether it runs is up to the frontend.
      if (event.type === "request" && event.request.kind === "tool") return choose(asked, true);
      if (event.type === "request" && event.request.kind === "approval")
        this.#waiting.set(id, { ...asked, callId: event.request.toolCallId ?? "", agent: event.agent });
      this.#emit(event);
    }
  }

  answer(requestId: string, answer: Answer): void {
    const asked = this.#waiting.get(requestId);
    if (!asked) return;
    this.#waiting.delete(requestId);
    const approved = answer.kind === "approval" && answer.approved;
    // The agent will report it as a failure like any other.
    if (!approved)
      this.#emit({ type: "tool-finished", id: asked.callId, agent: asked.agent, result: { status: "declined" } });
    choose(asked, approved);
  }

  withdrawAll(): void {
    for (const { reply } of this.#waiting.values()) reply(CANCELLED);
    this.#waiting.clear();
  }

  /** A sub-agent's task has ended, and the turn goes on. */
  withdrawOf(task: string): void {
    for (const [id, { agent, reply }] of this.#waiting) {
      if (agent !== task) continue;
      reply(CANCELLED);
      this.#waiting.delete(id);
      this.#emit({ type: "request-withdrawn", id });
    }
  }
}

/** The option that grants least. Remembering is the bridge's job, since "always" may mean far more than this call. */
function choose({ request, reply }: Asked, approved: boolean): void {
  const kinds = approved ? ["allow_once", "allow_always"] : ["reject_once"];
  const [option] = kinds.flatMap((kind) => request.options.filter((one) => one.kind === kind));
  reply(option ? { outcome: { outcome: "selected", optionId: option.optionId } } : CANCELLED);
}
