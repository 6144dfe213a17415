import type * as acp from "@agentclientprotocol/sdk";
import type { StreamDecoder } from "../../contract/decoder.ts";
import type { Outcome, Part, TurnEvent } from "../../contract/events.ts";
import type { Subagents } from "./subagents.ts";

/** Without this, an agent that has just finished would start a turn of its own, whose end nobody is told. */
const ONLY_INTO_A_TURN = { steering: { idleBehavior: "promptRequired" } };

/** After one of these, the model has been asked again. */
const OUTPUT = new Set<TurnEvent["type"]>(["text", "reasoning", "request"]);

interface TurnHost {
  agent: acp.ClientContext;
  sessionId: string;
  /** For the session's own messages in this turn. */
  decode: StreamDecoder;
  subagents: Subagents;
  explain(error: unknown): Error;
  /** It is given "turn-ended" once, as the last. */
  emit(event: TurnEvent): void;
}

/**
 * One turn of ours. It outlasts its prompt while sub-agents are at work, so that nothing runs unseen, and has a
 * further prompt for the messages that came too late to steer the last.
 */
export class AcpTurn {
  readonly #host: TurnHost;
  /** How the latest prompt has ended. `undefined` while it is under way. */
  #outcome: Outcome | undefined;
  /** How many steering messages the agent has yet to take or turn down. */
  #offered = 0;
  /** It has taken these, and the model has said nothing since. */
  #unread: Part[] = [];
  /** It has turned these down. */
  #queued: Part[] = [];
  #interrupted = false;

  constructor(host: TurnHost) {
    this.#host = host;
  }

  /** The end of its prompt would not be its own. */
  get hasMoreToDo(): boolean {
    return this.#offered + this.#queued.length + this.#unread.length > 0 || this.#host.subagents.anyAtWork;
  }

  prompt(prompt: Part[]): void {
    const { agent, sessionId, explain } = this.#host;
    this.#outcome = undefined;
    agent.request<acp.PromptResponse | null, acp.PromptRequest>("session/prompt", { sessionId, prompt }).then(
      // A response that names no reason still ends the turn.
      (result) => this.receive({ result: { ...result, stopReason: String(result?.stopReason ?? "end_turn") } }),
      (error) => this.receive({ error: explain(error) }),
    );
  }

  async steer(prompt: Part[]): Promise<void> {
    const { agent, sessionId } = this.#host;
    this.#offered++;
    const response = await agent
      .request<{ outcome?: string } | null>("_session/steering", { sessionId, prompt, _meta: ONLY_INTO_A_TURN })
      .catch(() => null);
    this.#offered--;
    const isTaken = response?.outcome === "injected" || response?.outcome === "startedNewTurn";
    (isTaken ? this.#unread : this.#queued).push(...prompt);
    this.#goOnOrEnd();
  }

  /** `false`: no prompt is under way that could be cancelled. */
  interrupt(): boolean {
    this.#interrupted = true;
    return this.#outcome === undefined;
  }

  decode(message: unknown): TurnEvent[] {
    const { decode, subagents } = this.#host;
    const theirs = subagents.decode(message);
    if (theirs) return theirs;
    const events = decode(message);
    if (events.some(({ type }) => OUTPUT.has(type))) this.#unread = [];
    return events;
  }

  receive(message: unknown): void {
    for (const event of this.decode(message)) {
      if (event.type === "turn-ended") this.#outcome = event.outcome;
      // Gemini CLI reports a command that it has just killed as completed.
      else if (!(this.#interrupted && event.type === "tool-finished")) this.#host.emit(event);
    }
    this.#goOnOrEnd();
  }

  /** The process ends. Gives the calls that have not been shown yet. */
  cutOff(): TurnEvent[] {
    const { decode, subagents } = this.#host;
    return [...(decode.end?.() ?? []), ...subagents.cutOff()];
  }

  #goOnOrEnd(): void {
    const outcome = this.#outcome;
    if (!outcome || this.#offered > 0) return;
    // codex-acp cancels its prompt at a denial, and so drops the message that came with the denial.
    const untold = [...(outcome.status === "cancelled" ? this.#unread : []), ...this.#queued];
    this.#unread = [];
    this.#queued = [];
    if (untold.length > 0 && outcome.status !== "failed" && !this.#interrupted) return this.prompt(untold);
    const isUnfinished = outcome.status === "completed" && (untold.length > 0 || this.#host.subagents.anyAtWork);
    if (isUnfinished && !this.#interrupted) return;
    for (const event of this.#host.subagents.cutOff()) this.#host.emit(event);
    this.#host.emit({ type: "turn-ended", outcome: isUnfinished ? { status: "cancelled" } : outcome });
  }
}
