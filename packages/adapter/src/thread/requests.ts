import { EventType, type Interrupt, type RunFinishedOutcome, type ToolMessage } from "@ag-ui/core";
import { digest, isOperator, messageOf, type OpenCall, toolResult, withResults, withSettled } from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";
import { isRefusal } from "../contract/callbacks.ts";
import { type Answer, type Request, refusal, warning } from "../contract/events.ts";
import type { AgentSettings } from "../contract/options.ts";
import { Delegations } from "../delegation/delegations.ts";
import { DELEGATE_TOOL } from "../delegation/tool.ts";
import type { TurnWriter } from "../to-ag-ui/turn-writer.ts";
import { type Application, briefingOf } from "./application.ts";
import type { Paused } from "./backend-turn.ts";
import { readToolResult } from "./content.ts";
import { lastingOptions, parkedOf } from "./dormant/record.ts";
import type { Waking } from "./dormant/waking.ts";
import { HostCalls } from "./host-calls.ts";
import { type Asked, decideByCallback, describe, type OpenInterrupt, type Resume, subjectKey } from "./interrupts.ts";
import type { LinkCell } from "./link-cell.ts";
import { patchState, predictedPatch, STATE_TOOL } from "./shared-state.ts";
import { acceptsImages, type RunRequest } from "./turn-start.ts";

/** A frontend tool call that the client has seen. */
interface OpenToolCall extends OpenCall {
  requestId: string;
}

interface Surroundings {
  /** Of the turn's first run. */
  request: RunRequest;
  backend: Backend;
  settings: AgentSettings;
  link: LinkCell;
  writer: TurnWriter;
  /** Of a turn that was dormant: the answers that have woken it. */
  waking: Pick<Waking, "take" | "resumeOf"> | undefined;
  application(): Application;
  /** Hands an answer to the backend. */
  deliver(requestId: string, answer: Answer): void;
  /** Runs `action` as soon as a run is there to see it. */
  whenRunning(action: () => void): void;
  /** There is something new that only the client can answer. */
  needClient(): void;
  /** Stops the idle timeout for a call, until the function that it gives is called. */
  excuse(id: string): () => void;
  /** After a wait for the client, nothing may write files until this has settled. */
  resumed(): Promise<void> | undefined;
}

/** What a turn is waiting for. It answers what it can itself, and puts the rest to the client. */
export class Requests {
  /** Put to the client when the last run ended: interrupts or tool calls, never both. */
  interrupts: OpenInterrupt[] = [];
  calls: OpenToolCall[] = [];
  readonly #around: Surroundings;
  readonly #forClient = new Map<string, Asked>();
  readonly #forProgram = new Set<string>();
  readonly #hostCalls: HostCalls;

  constructor(around: Surroundings) {
    this.#around = around;
    const { messages, options } = around.request;
    const delegates = () => around.application().delegates;
    const resumeOf = (toolCallId: string) => around.waking?.resumeOf(toolCallId);
    this.#hostCalls = new HostCalls({
      ...around,
      delegations: new Delegations({ writer: around.writer, messages, options, delegates, resumeOf }),
      context: () => around.application().asking.context,
      timeoutMs: around.settings.toolTimeoutMs,
      acceptsImages: acceptsImages(around.backend),
      ask: (asked) => this.receive(asked),
      withdraw: (id) => this.withdraw(id),
      onRest: () => this.needClient && around.needClient(),
    });
  }

  get needClient(): boolean {
    return this.#forClient.size > 0 && !this.#hostCalls.busy;
  }

  get waitsForProgram(): boolean {
    return this.#forProgram.size > 0;
  }

  /**
   * Begins a run. A prediction that the user has turned down is undone only in the client, so a replay of the
   * thread's events would bring it back.
   */
  settlePredictions(): void {
    const { settings, application } = this.#around;
    if (settings.predictState.length > 0 && application().state !== undefined) this.#showState();
  }

  receive(asked: Asked): void {
    const { request } = asked;
    const given = asked.relayed ? undefined : this.#around.waking?.take(request);
    if (given) this.#deliver(asked.id, given);
    else if (request.kind === "tool") this.#receiveCall(asked.id, request, asked);
    else if (request.kind === "approval" && !asked.relayed) this.#receiveApproval(asked.id, request, asked);
    else this.#queue(asked);
  }

  withdraw(requestId: string): void {
    this.#forClient.delete(requestId);
    this.#forProgram.delete(requestId);
    void this.#hostCalls.abort(requestId);
  }

  /** The turn is over, or about to be. Resolves once its delegates have stopped. */
  close(): Promise<void> {
    return this.#hostCalls.abort();
  }

  /**
   * Writes what the client must answer, and returns the outcome for the run. Interrupts go first and alone:
   * CopilotKit answers any call that it sees at once, which an open interrupt forbids.
   */
  present({ inDoubt, ...origin }: Paused): RunFinishedOutcome {
    const { writer, settings, link, request } = this.#around;
    const expiresAt = new Date(Date.now() + settings.answerTimeoutMs).toISOString();
    const waiting = [...this.#forClient.values()];
    const taken = new Set<string | undefined>();
    this.interrupts = waiting.flatMap(({ id: requestId, request, shown = request, agent, relayed }) => {
      if (request.kind === "tool" || shown.kind === "tool") return [];
      const call =
        request.kind === "approval" ? writer.tools.open.get(request.toolCallId ?? "")?.toolCallId : undefined;
      const about = describe(shown, settings.approvalReason, taken.has(call) ? undefined : call);
      taken.add(call);
      const subagentRunId = writer.ownerOf({ agent });
      const interrupt: Interrupt = { id: writer.newId(), ...about, expiresAt, ...(subagentRunId && { subagentRunId }) };
      return [{ interrupt, requestId, request, relayed }];
    });
    this.calls = waiting.flatMap(({ id: requestId, request, agent }) => {
      if (request.kind !== "tool" || this.interrupts.length > 0) return [];
      const owner = writer.ownerOf({ agent });
      return [{ requestId, toolCallId: this.#announce(request, owner), name: request.name, owner }];
    });
    for (const { requestId } of [...this.interrupts, ...this.calls]) this.#forClient.delete(requestId);

    const interrupts = this.interrupts.map(({ interrupt }) => interrupt);
    const pendingToolCallIds = this.calls.map(({ toolCallId }) => toolCallId);
    const calls = writer.tools.list().map((call) => ({ ...call, hosted: this.#hostCalls.argumentsOf(call.id) }));
    const turn = { ...origin, interrupts: this.interrupts, calls, options: lastingOptions(request.options) };
    link.update({ awaited: pendingToolCallIds, parked: parkedOf(turn, expiresAt, inDoubt) });
    writer.suspend(interrupts);
    return interrupts.length > 0 ? { type: "interrupt", interrupts } : { type: "success", pendingToolCallIds };
  }

  /** Notes in the link that the wait is over, so that no answer counts a second time. */
  record(answers: Resume["answers"]): void {
    const { link } = this.#around;
    const settled = answers.map((answer) => answer.settled);
    link.update({ parked: undefined, settled: withSettled(link.value, settled) });
    for (const { open, answer } of answers) if (!open.relayed) this.#remember(open.request, answer);
  }

  /** Records the client's answers, writes their visible effects, and hands them on. */
  accept({ answers }: Resume, results: ReadonlyMap<string, ToolMessage>): void {
    const { writer, link } = this.#around;
    this.record(answers);
    link.update(withResults(link.value, results));
    const toolAnswers = this.calls.splice(0).map((call): [string, Answer] => {
      const result = results.get(call.toolCallId);
      if (!result) {
        writer.emit(toolResult(call, { status: "cancelled" }));
        return [
          call.requestId,
          refusal({ kind: "tool", name: call.name, args: {} }, "The user did not answer this call."),
        ];
      }
      const { parts, omissions } = readToolResult(result, acceptsImages(this.#around.backend));
      for (const message of omissions) writer.write({ type: "notice", kind: "unsupported", message });
      return [call.requestId, { kind: "tool", parts, failed: Boolean(result.error) }];
    });
    this.interrupts = [];
    for (const { open, answer } of answers) this.#deliver(open.requestId, answer);
    for (const [requestId, answer] of toolAnswers) this.#deliver(requestId, answer);
  }

  /** To whoever has asked: a call of the host, or else the backend. */
  #deliver(requestId: string, answer: Answer): void {
    if (!this.#hostCalls.takes(requestId, answer)) this.#around.deliver(requestId, answer);
  }

  #queue(asked: Asked): void {
    this.#forClient.set(asked.id, asked);
    this.#around.needClient();
  }

  #receiveCall(id: string, request: Request & { kind: "tool" }, asked: Asked): void {
    const { tools, hostTools, delegates } = this.#around.application();
    const tool = tools.find(({ name }) => name === request.name);
    const hostTool = hostTools.find(({ declared }) => declared === tool);
    const call = { id, agent: asked.agent, args: request.args };
    if (hostTool) this.#hostCalls.start(call, hostTool);
    else if (request.name === DELEGATE_TOOL && delegates.length > 0) this.#hostCalls.delegate(call);
    else if (tool === STATE_TOOL) this.#deliver(id, this.#changeState(request));
    else if (tool) this.#queue(asked);
    else this.#deliver(id, refusal(request, `The application offers no tool "${request.name}" at the moment.`));
  }

  /** Writes a call of a frontend tool, with the state that it predicts, and gives its `toolCallId`. */
  #announce({ name, args }: Request & { kind: "tool" }, owner: string | undefined): string {
    const { writer, settings, application } = this.#around;
    const predictions = settings.predictState.filter(({ tool }) => tool === name);
    const patch = predictedPatch(predictions, args);
    if (patch.length === 0) return writer.tools.announce(name, args, owner).toolCallId;
    writer.emit({ type: EventType.CUSTOM, name: "PredictState", value: predictions });
    const { toolCallId } = writer.tools.announce(name, args, owner);
    // CopilotKit predicts from the arguments before their latest piece, and ours come in one. So it needs the delta too.
    try {
      this.#showChange(patchState(application().state ?? {}, { patch }));
    } catch (error) {
      writer.write(warning(`The shared state does not show what ${name} proposes. ${messageOf(error)}`));
    }
    return toolCallId;
  }

  /** After a reload, CopilotKit replays a thread's events onto an empty state. */
  #showState(): void {
    const application = this.#around.application();
    if (application.stateShown) return;
    application.stateShown = true;
    this.#around.writer.emit({ type: EventType.STATE_SNAPSHOT, snapshot: application.state ?? {} });
  }

  #showChange({ state, delta }: ReturnType<typeof patchState>): void {
    this.#showState();
    this.#around.application().state = state;
    this.#around.writer.emit({ type: EventType.STATE_DELTA, delta });
  }

  #changeState(request: Request & { kind: "tool" }): Answer {
    const { link } = this.#around;
    const application = this.#around.application();
    try {
      const change = patchState(application.state, request.args);
      // The model knows what it has changed, so this state needs no new briefing.
      link.update({ briefing: digest(briefingOf({ ...application, state: change.state })) });
      this.#showChange(change);
      return { kind: "tool", failed: false, parts: [{ type: "text", text: "The shared state was updated." }] };
    } catch (error) {
      return refusal(request, `The shared state was not changed. ${messageOf(error)}`);
    }
  }

  #receiveApproval(id: string, request: Request & { kind: "approval" }, asked: Asked): void {
    const { link, settings, writer, whenRunning, application } = this.#around;
    const { threadId } = this.#around.request;
    const approved = link.value.remembered[subjectKey(request.subject)];
    if (approved !== undefined) return this.#deliver(id, { kind: "approval", approved });
    const { onApproval } = settings;
    if (!onApproval) return this.#queue(asked);

    const decide = async (): Promise<Answer | undefined> => {
      const { message, subject } = request;
      const answer = await decideByCallback(onApproval, {
        ...application().asking.context,
        threadId,
        message,
        subject,
      });
      return answer && { kind: "approval", ...answer };
    };
    const settle = (answer: Answer | undefined, problem?: string) =>
      whenRunning(() => {
        if (!this.#forProgram.delete(id)) return;
        if (problem) writer.write(warning(problem));
        if (!answer) return this.#queue(asked);
        this.#remember(request, answer);
        this.#deliver(id, answer);
      });
    this.#forProgram.add(id);
    decide().then(settle, (error) => {
      if (isRefusal(error)) return settle({ kind: "approval", approved: false, reason: error.message });
      const why = isOperator(application().user) ? `: ${messageOf(error)}` : ".";
      settle(refusal(request), `onApproval failed, so it was denied${why}`);
    });
  }

  #remember(request: Request, answer: Answer): void {
    if (request.kind !== "approval" || answer.kind !== "approval" || !answer.remember) return;
    const { link } = this.#around;
    link.update({ remembered: { ...link.value.remembered, [subjectKey(request.subject)]: answer.approved } });
  }
}
