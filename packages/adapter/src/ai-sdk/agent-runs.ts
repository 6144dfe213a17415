// The two ways to have a run of an agent, and what its end leaves in the agent's transcript.
import { AbstractAgent, type AgentSubscriber, type RunAgentParameters } from "@ag-ui/client";
import { EventType, type Message } from "@ag-ui/core";
import { callIdsOf, isUserMessage, toolMessages } from "@codex-ag-ui/core/messages";
import type { BridgeAgent } from "../client/bridge-agent.ts";
import { settle, toResumeEntry } from "./answers.ts";
import { type Asked, errorNote, openIn, withAsked, withOpen, withTurns } from "./notes.ts";
import type { Run } from "./run.ts";
import { ownResultId } from "./tool-parts.ts";

/** The errors after which the interrupts are still open, and those that say that they no longer were. */
const NOT_TAKEN = new Set(["invalid_answer", "invalid_input", "interrupt_pending", "thread_busy"]);
const TOO_LATE = new Set(["interrupt_expired", "interrupt_unknown"]);

interface Asking {
  messages: Message[];
  /** The open interrupts as the chat has them, with its answers. */
  given: Asked[];
  remember: readonly string[];
  parameters: RunAgentParameters;
}

/** Runs the agent on a transcript. An open interrupt that the chat has not answered is cancelled. */
export async function ask(agent: AbstractAgent, run: Run, { messages, given, remember, parameters }: Asking) {
  const open = openIn([...agent.messages, ...messages]).map(({ interrupt }) => interrupt);
  const stale = agent.pendingInterrupts.filter(({ id }) => !open.some((interrupt) => interrupt.id === id));
  const answers = settle(open, given, remember);
  const resume = [...answers, ...settle(stale, [], [])].map(toResumeEntry);
  const resuming = resume.length > 0 && { resume, ...rewindOf(messages, agent.messages, parameters) };
  agent.messages = withAsked(messages, answers);
  run.messages = agent.messages;
  // The client would refuse a late answer by its own clock, and keep the interrupts of a run that fails.
  agent.pendingInterrupts = [];
  if (!run.stopped) {
    await agent.runAgent({ ...parameters, ...resuming }, run.subscriber).catch((error) => {
      run.error = error;
    });
  }

  const code = (run.terminal?.type === EventType.RUN_ERROR && run.terminal.code) || "";
  // Nobody knows whether a run that was stopped so early has arrived, and its approvals must not be sent again.
  const isLost = TOO_LATE.has(code) || (run.stopped && !run.started);
  if (run.started && !isLost && !NOT_TAKEN.has(code)) return conclude(agent, run);
  const undone = open.map((interrupt): Asked => ({ interrupt, status: isLost ? "unanswered" : "open" }));
  agent.messages = withAsked(agent.messages, undone);
  agent.pendingInterrupts = [...open, ...stale];
  run.error = errorOf(run);
}

/** Loads the thread and follows its live run, if the agent can. The run gets its `promptId` once there is one to show. */
export async function connect(agent: AbstractAgent, run: Run, parameters: RunAgentParameters) {
  const loading: AgentSubscriber = {
    onMessagesSnapshotEvent({ event }) {
      if (run.loaded) return undefined;
      const { turns } = agent as Partial<Pick<BridgeAgent, "turns">>;
      const messages = withTurns(event.messages, turns ?? []);
      run.loaded = true;
      run.messages = messages;
      if (!turns || turns.at(-1)?.status === "running") run.promptId = messages.findLast(isUserMessage)?.id;
      return { messages, stopPropagation: true };
    },
  };
  const { unsubscribe } = agent.subscribe(loading);
  await agent.connectAgent(parameters, run.subscriber).catch((error) => {
    run.error = error;
  });
  unsubscribe();
  if (!run.started) return;
  run.promptId ??= agent.messages.findLast(isUserMessage)?.id;
  conclude(agent, run);
}

export function abort(agent: AbstractAgent): void {
  // An agent that has no Stop of its own is at least not waited for.
  if (agent.abortRun === AbstractAgent.prototype.abortRun) void agent.detachActiveRun();
  else agent.abortRun();
}

/** Beside a `resume`, a transcript that ends in a known prompt lets the turn go on. So a regenerate must say what it is. */
function rewindOf(messages: Message[], held: Message[], { forwardedProps }: RunAgentParameters): RunAgentParameters {
  const last = messages.at(-1);
  if (last?.role !== "user" || !held.some(({ id }) => id === last.id)) return {};
  return { forwardedProps: { ...forwardedProps, bridge: { ...forwardedProps?.bridge, rewind: last.id } } };
}

function conclude(agent: AbstractAgent, run: Run): void {
  const { terminal } = run;
  if (terminal?.type === EventType.RUN_FINISHED) agent.messages = withOpen(agent.messages, agent.pendingInterrupts);
  else if (run.stopped) agent.messages = [...agent.messages, ...cancelledResults(run.answer)];
  else if (terminal) agent.messages = [...agent.messages, errorNote(run.id, terminal)];
  run.error = errorOf(run);
}

function errorOf({ terminal, stopped, error }: Run): unknown {
  if (stopped || terminal?.type === EventType.RUN_FINISHED) return undefined;
  if (terminal) return Object.assign(new Error(terminal.message), { code: terminal.code });
  return error ?? new Error("The connection closed before the run ended.");
}

/** An `HttpAgent` stops by hanging up, so it never hears how the calls have ended. */
function cancelledResults(answer: readonly Message[]): Message[] {
  const results = toolMessages(answer);
  const content = JSON.stringify({ status: "cancelled" });
  return answer
    .flatMap(callIdsOf)
    .filter((id) => !results.has(id))
    .map((toolCallId) => ({ id: ownResultId(toolCallId), role: "tool", toolCallId, content }));
}
