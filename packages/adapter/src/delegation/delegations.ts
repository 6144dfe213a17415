import { EventType, type Message, type ResumeEntry, type RunErrorEvent, type RunFinishedEvent } from "@ag-ui/core";
import { parseOrThrow, type RunOptions, type ToolResult, Transcript } from "@codex-ag-ui/core";
import { lastValueFrom, tap } from "rxjs";
import type { Delegate } from "../contract/delegate.ts";
import type { Answer, Outcome, Request } from "../contract/events.ts";
import type { TurnWriter } from "../to-ag-ui/turn-writer.ts";
import { DelegateDecoder, outcomeOf } from "./decode.ts";
import { dialogueWith } from "./dialogue.ts";
import { taskSchema } from "./tool.ts";

interface Surroundings {
  writer: TurnWriter;
  /** As they were when the turn began. */
  messages: readonly Message[];
  options: Pick<RunOptions, "mode">;
  /** Those of the latest run. */
  delegates(): readonly Delegate[];
  /** The answers for a delegate that got this call's task before the turn was dormant. */
  resumeOf(toolCallId: string): ResumeEntry[] | undefined;
}

/** A call of the tool, which the client has been shown. */
export interface Task {
  /** As the writer knows it, and as the client does. */
  callId: string;
  toolCallId: string;
  agent: string | undefined;
  args: unknown;
  signal: AbortSignal;
  /** Puts a request to the client. Once the signal aborts, the answer is a refusal. */
  ask(id: string, agent: string, request: Request): Promise<Answer>;
}

interface Talk {
  transcript: Transcript;
  options: RunOptions;
  busy: boolean;
}

/** One turn's tasks for other agents. Each is a sub-agent to the client, and a turn of its own to the delegate. */
export class Delegations {
  readonly #around: Surroundings;
  readonly #talks = new Map<string, Talk>();

  constructor(around: Surroundings) {
    this.#around = around;
  }

  /** Gives the call's result, and the words for the model. */
  async carryOut(task: Task): Promise<{ result: ToolResult; words: string }> {
    const { writer } = this.#around;
    const { callId, toolCallId, agent } = task;
    const { name: id, prompt } = parseOrThrow(taskSchema, task.args, "invalid_input", "input");
    const delegate = this.#find(id);
    if (!delegate) return { result: { status: "declined" }, words: `There is no agent "${id}" to hand a task to.` };
    const talk = this.#talkWith(id);
    if (talk.busy) {
      const words = `${id} is still at work on your last task, so it was not given this one. Wait for its answer.`;
      return { result: { status: "declined" }, words };
    }

    talk.busy = true;
    const { messages } = talk.transcript;
    if (!messages.some(({ id }) => id === toolCallId))
      talk.transcript = new Transcript([...messages, { id: toolCallId, role: "user", content: prompt }]);
    const { name } = delegate;
    writer.write({ type: "subagent-started", id: toolCallId, toolCallId: callId, name, description: prompt, agent });
    const outcome = await this.#follow(delegate, talk, task);
    talk.busy = false;
    writer.write({ type: "subagent-ended", id: toolCallId, outcome });

    const output = writer.messages.lastText(toolCallId);
    if (outcome.status === "completed")
      return { result: { status: "completed", output }, words: output ?? `${id} has finished, and said nothing.` };
    const why = outcome.status === "failed" ? outcome.message : "It was stopped.";
    const words = `${id} did not finish, and may have done part of the task. ${why}`;
    return { result: { status: outcome.status, output: why }, words };
  }

  /** Takes the delegate's turn through as many runs as its questions need. */
  async #follow(
    { id, stop }: Delegate,
    { transcript, options }: Talk,
    { toolCallId, signal, ask }: Task,
  ): Promise<Outcome> {
    // Under this id, the delegate's calls and requests are found again after the turn has been dormant.
    const decoder = new DelegateDecoder(toolCallId);
    let resume = this.#around.resumeOf(toolCallId);
    for (;;) {
      // A later run may come with a token that no longer reaches it.
      const delegate = this.#find(id);
      if (!delegate || signal.aborted) return stop().then(() => ({ status: "cancelled" }));
      const messages = transcript.messages.filter(({ role }) => role !== "activity");
      const events = delegate.run({ messages, resume, forwardedProps: { bridge: options } }, signal).pipe(
        tap((event) => {
          transcript.apply(event);
          for (const decoded of decoder.decode(event)) this.#around.writer.write(decoded);
        }),
      );
      const end = (await lastValueFrom(events)) as RunFinishedEvent | RunErrorEvent;
      // An answer that it has refused leaves it waiting.
      if (end.type === EventType.RUN_ERROR && resume) await stop();
      if (end.type === EventType.RUN_ERROR || end.outcome?.type !== "interrupt") return outcomeOf(end);
      const answers = end.outcome.interrupts.map(async (interrupt) => {
        const agent = decoder.agentOf(interrupt.subagentRunId);
        return entryOf(interrupt.id, await ask(`${toolCallId}/${interrupt.id}`, agent, decoder.requestOf(interrupt)));
      });
      resume = await Promise.all(answers);
    }
  }

  #find(id: string): Delegate | undefined {
    return this.#around.delegates().find((delegate) => delegate.id === id);
  }

  #talkWith(id: string): Talk {
    const known = this.#talks.get(id);
    if (known) return known;
    const { messages, isComplete } = dialogueWith(id, this.#around.messages);
    const { mode } = this.#around.options;
    const options: RunOptions = { ...(mode && { mode }), ...(isComplete && { history: "replace" }) };
    const talk = { transcript: new Transcript(messages), options, busy: false };
    this.#talks.set(id, talk);
    return talk;
  }
}

export function entryOf(interruptId: string, answer: Answer): ResumeEntry {
  const { kind: _, ...approval } = answer;
  const payload = answer.kind === "input" ? answer.value : approval;
  return payload === undefined ? { interruptId, status: "cancelled" } : { interruptId, status: "resolved", payload };
}
